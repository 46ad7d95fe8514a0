"""Checks of the published methods against their papers.

Each module here whose name has no leading underscore is a check. It offers
`run(media: Path, quick: bool) -> list[Claim]`, and has its place marked in docs/data/papers.md.
"""
