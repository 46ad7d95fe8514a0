"""The generated tables of docs/data/papers.md, which stand between pairs of comments."""

import re
from collections.abc import Sequence

from tools.papers._claim import Claim

_VERDICTS = {True: "yes", False: "**no**", None: ""}
_END = "<!-- end of claims -->"


def tables(claims: Sequence[Claim]) -> str:
    """Markdown: one table for each caption, in the order in which they first appear."""
    blocks = []
    for caption in dict.fromkeys(claim.table for claim in claims):
        rows = [
            _row(claim.subject, claim.paper, claim.measured, _VERDICTS[claim.holds])
            for claim in claims
            if claim.table == caption
        ]
        heading = [_row("", "paper", "measured", "reproduces"), _row(*["---"] * 4)]
        blocks += [caption, "\n".join(heading + rows)]
    return "\n\n".join(filter(None, blocks))


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def with_block(page: str, name: str, block: str) -> str:
    """The page with `block` in the place marked for the check `name`."""
    start = f"<!-- claims: {name} -->"
    place = re.search(f"{re.escape(start)}.*?{_END}", page, re.DOTALL)
    if place is None:
        raise LookupError(f"the page needs the lines {start} and {_END}")
    return f"{page[: place.start()]}{start}\n\n{block}\n\n{_END}{page[place.end() :]}"
