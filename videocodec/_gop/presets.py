"""How hard the encoder works."""

from dataclasses import dataclass

from imagecodec._pursuit.schedule import Effort
from imagecodec._tune import tune


@dataclass(frozen=True)
class Preset:
    effort: Effort
    first_passes: tuple[tuple[int, int], ...]
    """Of the motion search against the source, each as (stride, finest level)."""
    revisions: tuple[float, ...]
    """Multiples of the final threshold at which motion is fitted again, to the reconstruction."""


PRESETS = {
    "medium": Preset(
        Effort(gamma=tune("gamma", 0.82), moves=tune("moves", 27), floor=tune("pfloor", 0.55), revisit_every=tune("rev", 2), projection_steps=tune("proj", 2), polishes=tune("pol", 3)),
        eval(tune("mp", "((9,1),(3,0))")),
        eval(tune("revs", "(1.5,1.0)")),
    ),
}
