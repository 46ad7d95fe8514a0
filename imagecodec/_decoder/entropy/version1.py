"""How version 1 fills its packets, which is only ever read (docs/format/container.md#packets).

The packet that opens a layer has all of its motion, its steps, its first subset, and corrections
to the coefficients of earlier layers. Each subband is coded whole.
"""

from typing import TYPE_CHECKING

import numpy as np

from imagecodec._base import StreamError
from imagecodec._decoder.entropy.arithmetic import Coder, has_run_dry, ran_dry
from imagecodec._decoder.entropy.neighbourhood import CELL_BITS, look_around
from imagecodec._decoder.entropy.network import code_count, code_sign, observe_with
from imagecodec._decoder.entropy.strips import STRIP
from imagecodec._decoder.entropy.subsets import AtomCoder
from imagecodec._decoder.entropy.syntax import (
    CORRECTION,
    CORRECTION_NET,
    HINT,
    ONE,
    Subset,
    SubsetCoding,
    enter_subband,
)
from imagecodec._kernels import kernel, to_int
from imagecodec._stream import MAX_LEVEL, Packet

if TYPE_CHECKING:
    from imagecodec._decoder.entropy.layers import LayerCoder

_CORRECTION_MEMORY = 4
"""A running mean forgets over 2 to this power of values."""


def read_segment_of_version_1(
    unit: "LayerCoder", packet: Packet, number: int, coder: Coder
) -> None:
    atom_coder = unit.atom_coders[number]
    highest = MAX_LEVEL if packet.opens_layer else unit.packets[-1].lowest - 1
    if packet.lowest > highest:
        raise StreamError(f"packet {packet.index} does not follow from the one before")
    subset = Subset(packet.lowest, highest, unit.layers - 1, packet.index)
    earlier = len(atom_coder.atoms)
    if packet.opens_layer:
        unit.code_fields(coder, number, unit.field_count(number))
        atom_coder.atoms = atom_coder.atoms[np.argsort(atom_coder.atoms["subband"], kind="stable")]
        atom_coder.code_steps(coder, subset)
    heights = unit.near.subbands["height"]
    strips = np.array([(p, 0, heights[p], 0) for p in atom_coder.subbands], STRIP)
    atom_coder.code_subset(coder, subset, unit.room_for_atoms(coder), strips)
    if packet.opens_layer and not has_run_dry(coder):
        _correct(atom_coder, coder, subset, atom_coder.atoms[:earlier])


def _correct(atom_coder: AtomCoder, coder: Coder, subset: Subset, atoms: np.ndarray) -> None:
    ages = len(atom_coder.layers) - np.searchsorted(atom_coder.layers, atoms["layer"], "right")
    changes = np.zeros(len(atoms), np.int64)
    _read_corrections(atom_coder.coding(coder, subset, atoms), ages, changes)
    atoms["coefficient"] += changes * atom_coder.steps_of(atoms)


@kernel
def _read_corrections(coding: SubsetCoding, ages: np.ndarray, changes: np.ndarray) -> None:
    """A change of level for each of `coding.atoms`, for as long as the data lasts.

    The sign that is sent says whether the atom grows or shrinks (atoms.md#corrections).
    """
    coder, model, recent, p = coding.coder, coding.model, coding.recent[0], -1
    for i, atom in enumerate(coding.atoms):
        if atom["subband"] != p:
            p = to_int(atom["subband"])
            enter_subband(model, coding.near, p, coding.subset)
        y, x = atom["y"] >> CELL_BITS << CELL_BITS, atom["x"] >> CELL_BITS << CELL_BITS
        model.tags[HINT] = look_around(coding.near, p, 0, y, x, model.inputs)
        state = 8 * min(ages[i], 3) + min(abs(atom["level"]), 7)
        shape = coding.tables.shapes[atom["shape"]]
        observe_with(model, CORRECTION_NET, (state, shape["scale"], recent[0] >> 12, shape["role"]))
        size = code_count(coder, model, CORRECTION + 1, MAX_LEVEL, 0)
        change = code_sign(coder, model, CORRECTION, size, 0)
        if ran_dry(coder):
            return
        changes[i] = -change if atom["level"] < 0 else change
        recent[0] += min(size, 2) * ONE - recent[0] >> _CORRECTION_MEMORY
