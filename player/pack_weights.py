"""Pack each model's trained weights into a file that `src/coding/weights.rs` includes.

`build.rs` runs this with the folder to write to. A packed file holds the model's four arrays, one
after another. Each weight w becomes 2w, or -2w - 1 if it is negative. All the low bytes come first
and then all the high bytes, which are mostly 0, so the module gzips to 60 kB less.
"""

import struct
import sys
from pathlib import Path
from zipfile import ZipFile

ROOT = Path(__file__).resolve().parents[1]
MODELS = (
    "imagecodec/_decoder/entropy/atoms.npz",
    "imagecodec/_decoder/entropy/lapped.npz",
    "imagecodec/_decoder/entropy/sharp.npz",
    "videocodec/_decoder/motion/motion.npz",
)
ARRAYS = ("input_weights", "tag_weights", "node_weights", "node_biases")


def numbers(npy: bytes) -> list[int]:
    """The entries of an array of 16-bit integers, given in version 1 of NumPy's format."""
    start = 10 + int.from_bytes(npy[8:10], "little")
    if b"'descr': '<i2', 'fortran_order': False" not in npy[:start]:
        raise ValueError("weights must be little-endian 16-bit integers, stored row by row")
    return [number for (number,) in struct.iter_unpack("<h", npy[start:])]


def packed(model: Path) -> bytes:
    with ZipFile(model) as archive:
        weights = [weight for name in ARRAYS for weight in numbers(archive.read(f"{name}.npy"))]
    folded = [2 * weight if weight >= 0 else -2 * weight - 1 for weight in weights]
    return bytes(number & 255 for number in folded) + bytes(number >> 8 for number in folded)


def main(folder: Path) -> None:
    print(f"cargo::rerun-if-changed={__file__}")
    for model in (ROOT / name for name in MODELS):
        print(f"cargo::rerun-if-changed={model}")
        (folder / f"{model.stem}.weights").write_bytes(packed(model))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
