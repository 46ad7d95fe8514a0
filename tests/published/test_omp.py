import numpy as np
import pytest
from PIL import Image
from scipy.fft import idctn
from skimage import data
from sklearn.linear_model import orthogonal_mp

import imagecodec
from imagecodec._published.omp.blocks import SCANS, BlockDictionary, to_blocks, to_planes
from imagecodec._published.omp.stopping import block_mssim
from imagecodec._published.orthogonal import orthogonal_pursuit
from tools.papers import omp as check

PICTURE = data.camera()[100:164, 200:264]


def blocks_of(picture):
    return to_blocks(picture[None].astype(float))


@pytest.mark.parametrize("dimensions", [1, 2])
@pytest.mark.parametrize("scan", SCANS)
def test_each_half_of_a_dictionary_is_an_orthonormal_basis(dimensions, scan):
    for basis in np.split(BlockDictionary("dct+haar", dimensions, scan).atoms(), 2):
        assert np.allclose(basis @ basis.T, np.eye(64))
        assert np.allclose(basis[0], 1 / 8)


@pytest.mark.parametrize(
    ("scan", "start"),
    [
        ("columns", [0, 8, 16, 24, 32, 40, 48, 56, 1, 9]),
        ("snake", [0, 8, 16, 24, 32, 40, 48, 56, 57, 49]),
        ("zigzag", [0, 1, 8, 16, 9, 2, 3, 10, 17, 24]),
    ],
)
def test_the_slowest_cosine_falls_along_the_scan(scan, start):
    assert np.argsort(-BlockDictionary("dct", 1, scan).atoms()[1])[:10].tolist() == start


def test_blocks_round_trip_at_odd_sizes():
    planes = np.arange(2 * 9 * 21).reshape(2, 9, 21)
    assert (to_planes(to_blocks(planes), (9, 21)) == planes).all()


def test_a_masked_batch_agrees_with_scikit_learn_on_each_signal():
    random = np.random.default_rng(0)
    atoms, signals = random.normal(size=(50, 30)), random.normal(size=(6, 30))
    atoms /= np.linalg.norm(atoms, axis=1, keepdims=True)
    known = random.random(signals.shape) < 0.7
    terms = orthogonal_pursuit(atoms, signals, lambda _, r: (r**2).sum(1) < 2, 30, known=known)
    assert len(set(terms.counts)) > 1
    for signal, seen, count, chosen, found in zip(signals, known, *terms, strict=True):
        norms = np.linalg.norm(atoms[:, seen], axis=1)
        expected = orthogonal_mp(atoms[:, seen].T / norms, signal[seen], tol=2) / norms
        assert np.count_nonzero(expected) == count
        assert np.allclose(expected[chosen[:count]], found[:count])


def test_every_block_meets_its_stopping_rule():
    def coded(**rule):
        return blocks_of(imagecodec.decode(imagecodec.encode(PICTURE, method="omp", **rule).data))

    errors = np.linalg.norm(coded(tolerance=40) - blocks_of(PICTURE), axis=1)
    assert 38 < errors.max() < 41
    assert 0.89 < block_mssim(coded(mssim=0.9), blocks_of(PICTURE)).min() < 0.91


def test_sparse_blocks_are_recovered_from_half_their_pixels(tmp_path):
    spectra = np.zeros((16, 8, 8))
    spectra[:, 0, 0], spectra[:, 0, 1], spectra[:, 2, 1] = 1000, np.linspace(200, 300, 16), -120
    picture = (
        to_planes(idctn(spectra, axes=(1, 2), norm="ortho"), (32, 32))[0].round().astype(np.uint8)
    )
    mask = np.random.default_rng(1).random((32, 32)) < 0.5
    Image.fromarray(mask).save(tmp_path / "mask.png")
    options = {"method": "omp", "bases": "dct", "tolerance": 4}
    for given in (mask, tmp_path / "mask.png"):
        stream = imagecodec.encode(picture * mask, mask=given, **options).data
        assert np.abs(imagecodec.decode(stream) - picture.astype(int)).max() <= 2
    assert imagecodec.encode(picture, density=0.5, **options).psnr > 48


def test_a_block_with_no_samples_is_left_at_the_mean():
    mask = np.ones(PICTURE.shape, bool)
    mask[8:16, 8:16] = False
    decoded = imagecodec.decode(imagecodec.encode(PICTURE, method="omp", mask=mask).data)
    assert (decoded[~mask] == round(PICTURE.mean())).all()


@pytest.mark.slow
def test_the_papers_tables_reproduce(media):
    claims = [claim for claim in check.run(media, quick=True) if claim.table.startswith("Table")]
    assert len(claims) >= 6
    assert all(claim.holds for claim in claims)
