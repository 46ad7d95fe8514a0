"""The models of time that a GOP can choose from, as values.

A model says which frames are compensated from which, what subbands a GOP has, and by what operator
they become frames. See docs/format/gop.md.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from imagecodec._base import Deferred
from videocodec._stream.gop.tree import Tree, dyadic_tree, star_tree


class TemporalSubband(NamedTuple):
    frame: int
    """Where its atoms peak."""
    span: int
    """About how many frames they reach on each side of that."""
    temporal_layer: int
    kind: int
    """A context: 0 for a picture that stands alone, and more for one predicted from further."""
    links: tuple[Any, ...]
    """The subbands whose atoms are contexts for its own."""


class TemporalModel(NamedTuple):
    name: str
    has_reference: bool
    """Whether the GOP's head must name the root of the tree. If it need not, that may be None."""
    subband_count: Callable[[int], int]
    """Of each colour, given the number of frames."""
    tree: Callable[[int, int, Any], Tree]
    """Given the number of the first frame, the number of frames, and the reference."""
    subbands: Callable[[Tree, int], dict[int, TemporalSubband]]
    """In coding order, given the tree and the number of the first frame."""
    operator: Callable[..., Any]
    """S in real numbers, given a `Compensator` and the number of frames."""
    synthesis: Callable[..., Any]
    """S as the decoder runs it, in integers, given a `ColourToSynthesise`."""

    def __repr__(self) -> str:
        """The same in every run, since it is part of the key of finished work."""
        return f"TemporalModel({self.name!r})"


def _one_a_frame(count: int) -> int:
    return count


def _one_a_frame_and_sheet(count: int) -> int:
    return count + 1


def _one_a_frame_and_octave(count: int) -> int:
    return count * count.bit_length()


LINEAR = TemporalModel(
    name="linear",
    has_reference=False,
    subband_count=_one_a_frame,
    tree=dyadic_tree,
    subbands=Deferred("videocodec._decoder:linear_subbands"),
    operator=Deferred("videocodec._temporal:LinearSplines"),
    synthesis=Deferred("videocodec._decoder:linear_planes"),
)
STAMPED = LINEAR._replace(
    subband_count=_one_a_frame_and_sheet,
    subbands=Deferred("videocodec._decoder:stamped_subbands"),
    operator=Deferred("videocodec._temporal:StampedSplines"),
)
"""Linear splines in a GOP whose head has stamps."""
CUBIC = TemporalModel(
    name="cubic",
    has_reference=True,
    subband_count=_one_a_frame_and_octave,
    tree=star_tree,
    subbands=Deferred("videocodec._decoder:cubic_subbands"),
    operator=Deferred("videocodec._temporal:CubicSplines"),
    synthesis=Deferred("videocodec._decoder:cubic_planes"),
)
