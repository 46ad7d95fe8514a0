import doctest
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import orthogonal_mp

from imagecodec import CodecWarning, InputError, sparse


def mtp(*arguments, **options):
    return sparse.mtp(*arguments, **{"partition": 2} | options)


PURSUITS = [sparse.mp, sparse.omp, mtp]


def problem(seed, samples=24, columns=60, kind=float):
    numbers = np.random.default_rng(seed).normal(size=(2, samples, columns + 1))
    numbers = numbers[0] + 1j * numbers[1] if kind is complex else numbers[0]
    return numbers[:, 1:] / np.linalg.norm(numbers[:, 1:], axis=0), numbers[:, 0]


def test_the_example_in_the_docs():
    page = Path(__file__).parents[1] / "docs/sparse.md"
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("seed", range(8))
def test_omp_agrees_with_scikit_learn(seed):
    dictionary, signal = problem(seed)
    count = 1 + 3 * seed
    expected = orthogonal_mp(dictionary, signal, n_nonzero_coefs=count)
    assert np.allclose(sparse.omp(dictionary, signal, atoms=count).coefficients, expected)
    expected = orthogonal_mp(dictionary, signal, tol=0.7**2)
    assert np.allclose(sparse.omp(dictionary, signal, tolerance=0.7).coefficients, expected)


def test_complex_omp_is_least_squares_on_greedy_choices():
    dictionary, signal = problem(0, kind=complex)
    chosen, residual = [], signal
    for _ in range(10):
        chosen.append(np.abs(dictionary.conj().T @ residual).argmax())
        residual = signal - dictionary[:, chosen] @ np.linalg.pinv(dictionary[:, chosen]) @ signal
    found = sparse.omp(dictionary, signal, atoms=10)
    assert found.chosen.tolist() == chosen
    assert np.allclose(found.residual, residual)


@pytest.mark.parametrize("kind", [float, complex])
def test_mp_follows_its_definition_and_mtp_at_gamma_one_is_mp(kind):
    dictionary, signal = problem(1, kind=kind)
    residual = signal.copy()
    for _ in range(40):
        products = dictionary.conj().T @ residual
        best = np.abs(products).argmax()
        residual -= products[best] * dictionary[:, best]
    assert np.allclose(sparse.mp(dictionary, signal, atoms=40).residual, residual)
    assert np.allclose(mtp(dictionary, signal, gamma=1, atoms=40).residual, residual)


@pytest.mark.parametrize("pursuit", PURSUITS)
@pytest.mark.parametrize("kind", [float, complex])
def test_norms_of_columns_change_only_the_coefficients(pursuit, kind):
    dictionary, signal = problem(2, kind=kind)
    gains = np.geomspace(1e-3, 1e3, 60)
    plain, scaled = (pursuit(d, signal, tolerance=0.1) for d in (dictionary, dictionary * gains))
    assert np.allclose(scaled.coefficients * gains, plain.coefficients)
    assert np.allclose(dictionary * gains @ scaled.coefficients + scaled.residual, signal)
    assert np.linalg.norm(scaled.residual) <= 0.1


def test_mtp_takes_the_winner_of_each_part_above_the_threshold():
    signal = [10, 9, 8, 1, 6.9, 0, 0, 7]
    found = mtp(np.eye(8), signal, partition=list("aabbccdd"), gamma=0.7, atoms=4)
    assert (found.chosen.tolist(), found.iterations) == ([0, 2, 7, 1], 2)


def test_mtp_passes_over_coherent_atoms():
    dictionary = np.array([[1, 0.8, 0], [0, 0.6, 0], [0, 0, 1]])
    free, guarded = (mtp(dictionary, [5, 1, 4], partition=3, mu=mu, atoms=2) for mu in (1, 0.5))
    assert (free.chosen.tolist(), guarded.chosen.tolist()) == ([0, 1], [0, 2])
    assert np.allclose(free.residual, [0, 0, 4])


@pytest.mark.parametrize("pursuit", PURSUITS)
def test_degenerate_problems_end(pursuit):
    twins = np.array([[1, 1], [0, 0]])
    with pytest.warns(CodecWarning, match="not reached"):
        assert np.allclose(pursuit(twins, [3, 4], tolerance=1).residual, [0, 4])
    assert pursuit(twins, [0, 0], atoms=5).iterations == 0
    assert not pursuit(twins, [3, 4], atoms=0).coefficients.any()


def test_coherence_and_babel_match_their_definitions(monkeypatch):
    monkeypatch.setattr(sparse, "_GRAM_ENTRIES", 21)
    dictionary, _ = problem(3, 4, 7, complex)
    gram = np.abs(dictionary.conj().T @ dictionary)
    for m in range(7):
        sets = combinations(range(7), m)
        expected = max(gram[i, list(s)].sum() for s in sets for i in range(7) if i not in s)
        assert sparse.babel(3 * dictionary, m) == pytest.approx(expected)
    assert sparse.coherence(dictionary) == sparse.babel(dictionary, 1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"signal": [1, 2, 3]}, "3 samples"),
        ({"signal": [1, np.nan]}, "NaN"),
        ({"signal": "ab"}, "numbers"),
        ({"dictionary": [1, 2]}, "2-D"),
        ({"dictionary": [[1, 0], [1, 0]]}, "column 1"),
        ({"atoms": None}, "when to stop"),
        ({"atoms": 1.5}, "whole number"),
        ({"tolerance": -1}, "tolerance"),
        ({"partition": 3}, "partition"),
        ({"gamma": 2}, "gamma"),
    ],
)
def test_bad_arguments_are_named(change, cause):
    with pytest.raises(InputError, match=cause):
        mtp(**{"dictionary": np.eye(2), "signal": [1, 2], "atoms": 1} | change)
