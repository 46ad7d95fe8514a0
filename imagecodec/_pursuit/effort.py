"""How hard a pursuit works."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    gamma: float
    """Each iteration takes the atoms within this factor of the last one's threshold."""
    moves: int
    """How many kinds of step a hill climb tries."""
    floor: float
    """Probes under this fraction of the threshold are not followed up."""
    revisit_every: int
    projection_steps: int
    polishes: int
    """Iterations on quantised coefficients."""
