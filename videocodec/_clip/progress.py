"""How long jobs say how far they are."""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], None]
"""Called with the name of the stage, the frames done, and their total if it is known."""
