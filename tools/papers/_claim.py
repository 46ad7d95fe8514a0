"""What a check returns."""

from typing import NamedTuple


class Claim(NamedTuple):
    """One row of docs/data/papers.md: a paper's statement beside a measurement."""

    subject: str
    """What was measured, and on what."""
    paper: str
    measured: str
    holds: bool | None = None
    """Computed from the measurement; None where the paper gives nothing to hold it against."""
    table: str = ""
    """A caption. Claims that share one are set in a table of their own."""
