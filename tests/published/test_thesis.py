"""Masks, regions and ranks: what sets `hybrid`, `scrambled`, `split` and `mp` apart."""

import sys

import numpy as np
import pytest
from parallel.chores import run
from parallel.test_mpi import MPIEXEC, needs_mpi
from PIL import Image
from skimage import data

import imagecodec
from imagecodec import InputError
from imagecodec._published.parametric.shapes import GABOR, RIDGE, design_for
from imagecodec._published.parametric.syntax import read_atoms, read_head
from imagecodec._published.thesis.detectors import contrast
from imagecodec._published.thesis.masks import family_masks
from imagecodec._published.thesis.split.regions import Content, Regions
from imagecodec._still.container import ImageStream

PHOTO = data.camera()[80:272:3, 160:352:3]
SMALL = {"steps": 1, "angles": 8}


def stripes_and_edge():
    """Texture in the left 40 columns, and an edge at column 72."""
    y, x = np.mgrid[:64, :96]
    return np.select([x < 40, x < 72], [128 + 50 * np.sin(1.3 * x + 0.5 * y), 128], 200).astype(
        "u1"
    )


def regions_of(stream):
    parsed = ImageStream.read(stream)
    return Regions.read(read_head(parsed.packets)[2], (parsed.height, parsed.width))


def test_masks_tell_texture_from_edges_and_keep_above_the_water():
    luma = stripes_and_edge().astype(np.float32)
    design = design_for(luma.shape, 1, 4, gabors=True)
    masks = family_masks(luma, design, None, 0.2, 0.3)[:, 32]
    assert masks[GABOR, 20] > 0.7 > masks[GABOR, 72]
    assert masks[RIDGE, 72] > 0.7 > masks[RIDGE, 20]
    assert masks.min() == pytest.approx(0.2)
    assert (family_masks(luma, design, None, 0.2, 0)[:, 32] - masks).max() > 0.01


def test_the_same_step_has_more_contrast_in_the_dark():
    profile = contrast(np.repeat([[0.0, 20, 180, 200]], 40, axis=1))[0]
    assert profile[40] > 4 * profile[120]


@pytest.mark.parametrize("method", ["hybrid", "scrambled"])
def test_error_falls_inside_a_region_of_interest(method, tmp_path):
    region = np.zeros(PHOTO.shape, bool)
    region[32:, :32] = region[:20, 40:] = True
    Image.fromarray(region).save(tmp_path / "mask.png")

    def errors(**options):
        stream = imagecodec.encode(PHOTO, atoms=100, dictionary="anisotropic", **SMALL, **options)
        squares = np.square(imagecodec.decode(stream.data) - PHOTO.astype(float))
        return squares[region].mean(), squares[~region].mean()

    plain, masked = (
        errors(method="mp"),
        errors(method=method, mask=tmp_path / "mask.png", alpha=0.3),
    )
    assert masked[0] < 0.9 * plain[0]
    assert masked[1] > plain[1]


def test_gabor_atoms_help_on_stripes():
    plain, both = (
        imagecodec.encode(stripes_and_edge(), method="mp", atoms=40, dictionary=name, angles=9).psnr
        for name in ("anisotropic", "both")
    )
    assert both > plain + 1


def test_split_finds_the_textured_region():
    stream = imagecodec.encode(stripes_and_edge(), method="split", atoms=9, regions=2, **SMALL).data
    regions = regions_of(stream)
    assert regions.contents == [Content.TEXTURE, Content.EDGES]
    assert abs(regions.boxes[0].right - 40) <= 4


def test_split_follows_a_mask_and_shares_atoms_by_area():
    mask = np.zeros(PHOTO.shape, bool)
    mask[:, 48:] = True
    stream = imagecodec.encode(
        PHOTO, method="split", atoms=80, mask=mask, share="area", **SMALL
    ).data
    regions = regions_of(stream)
    assert regions.boxes == [(0, 0, 64, 48), (0, 48, 64, 64)]
    atoms = read_atoms(ImageStream.read(stream).packets, regions.sheets(1))
    assert np.bincount(atoms["sheet"]).tolist() == [60, 20]


def test_overlaps_hide_the_seam():
    def seam(overlap):
        result = imagecodec.encode(PHOTO, method="split", atoms=60, overlap=overlap, **SMALL)
        error = imagecodec.decode(result.data) - PHOTO.astype(float)
        return (
            np.square(error[31] - error[32]).mean() + np.square(error[:, 31] - error[:, 32]).mean()
        )

    assert seam(4) < 0.7 * seam(0)


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        ("paper", {"regions": 60}, "square"),
        ("paper", {"gamma": 1.5}, "gamma"),
        ("paper", {"mu": float("nan")}, "mu"),
        ("mp", {"dictionary": "dct"}, "choose from"),
        ("mp", {"optimality": 0}, "optimality"),
        ("mp", {"steps": 2.5}, "steps"),
        ("mp", {"levels": -1}, "levels"),
        ("hybrid", {"mask": np.ones((3, 4))}, "4x3"),
        ("hybrid", {"alpha": 2}, "alpha"),
        ("scrambled", {"surplus": 0.5}, "surplus"),
        ("split", {"regions": 0}, "regions"),
        ("split", {"angles": 0}, "angles"),
        ("split", {"share": "luck"}, "choose from"),
    ],
)
def test_bad_options_are_named(method, options, cause):
    with pytest.raises(InputError, match=cause):
        imagecodec.encode(PHOTO, method=method, **options)


@pytest.mark.parametrize("method", ["mp", "paper"])
def test_a_picture_too_large_to_search_is_refused(method):
    with pytest.raises(InputError, match="GB"):
        imagecodec.encode(np.zeros((4000, 4000), np.uint8), method=method)


ON_RANKS = """
import sys, imagecodec
from imagecodec._published.fft import pursuit
from imagecodec._published.fft.ranks import run_on_ranks

source, output, fault = sys.argv[1:]
searches = pursuit._searches

def watched(problem, ranks):
    if fault == f"rank {ranks.rank}":
        raise MemoryError
    found = searches(problem, ranks)
    sys.stdout.write(f"{len(found[0].bank.numbers)}\\n")
    return found

pursuit._searches = watched
options = dict(method="mp", bpp=1, steps=1, angles=8, optimality=0.6)
try:
    run_on_ranks(lambda: imagecodec.encode(source, output, **options))
except imagecodec.InputError as error:
    sys.exit(str(error))
"""


@pytest.fixture
def on_ranks(tmp_path):
    Image.fromarray(data.astronaut()[::8, ::8]).save(tmp_path / "in.png")

    def launch(ranks, source="in.png", fault=""):
        files = tmp_path / source, tmp_path / f"{ranks}.mtpi"
        return run(MPIEXEC, "-n", str(ranks), sys.executable, "-c", ON_RANKS, *files, fault)

    return launch


@needs_mpi
def test_ranks_share_the_dictionary_and_write_the_same_bytes(on_ranks, tmp_path):
    assert on_ranks(1).stdout.split() == ["84"]
    assert on_ranks(2).stdout.split() == ["42", "42"]
    assert (tmp_path / "1.mtpi").read_bytes() == (tmp_path / "2.mtpi").read_bytes()


@needs_mpi
@pytest.mark.parametrize(
    ("trouble", "reason"),
    [
        ({"fault": "rank 0"}, "rank 0 failed"),
        ({"fault": "rank 1"}, "rank 1 failed"),
        ({"source": "missing.png"}, "cannot read"),
    ],
)
def test_trouble_on_one_rank_ends_them_all(on_ranks, tmp_path, trouble, reason):
    done = on_ranks(2, **trouble)
    assert done.returncode != 0
    assert reason in done.stderr
    assert not (tmp_path / "2.mtpi").exists()
