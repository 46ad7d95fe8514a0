"""A progress bar on standard error, when that is a terminal."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from videocodec._clip import Progress


@contextmanager
def progress_bar() -> Iterator[Progress]:
    from tqdm import tqdm

    bars: dict[str, Any] = {}
    with ExitStack() as shown:

        def update(stage: str, done: int, total: int | None) -> None:
            if stage not in bars:
                shown.close()
                bar = tqdm(desc=stage, total=total, unit=" frames", leave=False, disable=None)
                bars[stage] = shown.enter_context(bar)
            bars[stage].update(done - bars[stage].n)

        yield update
