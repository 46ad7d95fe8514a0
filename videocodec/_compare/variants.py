"""A user's flows and dictionaries, each of which gets a curve beside the default's."""

from typing import Any, NamedTuple

from imagecodec._base import InputError
from imagecodec._dictionary import families_from
from imagecodec._stream import OwnFamily
from videocodec._motion import DIS, OpticalFlow, flow_of


class Variant(NamedTuple):
    """What MTP is encoded with."""

    preset: str
    flow: OpticalFlow = DIS
    dictionary: tuple[OwnFamily, ...] | None = None


def variants_of(
    preset: str, flows: dict[str, Any], dictionaries: dict[str, Any], lengths: list[int]
) -> dict[str, Variant]:
    """By name. `lengths` are the clips'."""
    variants = {name: Variant(preset, flow_of(flow, max(lengths))) for name, flow in flows.items()}
    for name, variant in variants.items():
        if len(lengths) > 1 and any(p.suffix.lower() == ".flo" for p in variant.flow.files):
            raise InputError(f"the files of {name} are for one clip, so compare only that one")
    return variants | {
        name: Variant(preset, dictionary=tuple(families_from(source)))
        for name, source in dictionaries.items()
    }
