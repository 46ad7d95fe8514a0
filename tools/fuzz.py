"""Fuzz the parsers, with checksums repaired and numba checking bounds.

    python -m tools.fuzz [--runs N] [--seed S] [KIND ...]

With no kind, it takes streams. Anything but a result or a `CodecError` is a failure, as is a hang,
and its input is kept.
"""

import os
import random
import tempfile
import threading
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

import click

import imagecodec

_KINDS = (
    *("streams", "index", "pipes", "answers"),
    *("y4m", "names", "options", "apertures", "flo", "dictionaries", "traces", "points"),
)
_HANG_SECONDS = 180
"""Enough for a run that compiles the kernels."""


def _hang(path: Path, data: bytes) -> None:
    path.write_bytes(data)
    print(f"{path} hangs", flush=True)
    os._exit(1)


def _fuzz(kind: str, runs: int, seed: int, keep: Path, scratch: Path) -> bool:
    """Whether all went well."""
    from tools.fuzzing import answers, inputs, streams, travelling

    of_streams = {"streams": streams.PARSER, "answers": answers.PARSER} | travelling.PARSERS
    parser = (of_streams | inputs.PARSERS)[kind]
    originals, outcomes, seconds = parser.seeds(), Counter[str](), []
    for run in range(runs):
        chance, started = random.Random(f"{seed} {run}"), time.perf_counter()
        data, path = (
            parser.mutant(chance.choice(originals), chance),
            keep / f"{kind}-{seed}-{run}.bin",
        )
        watchdog = threading.Timer(_HANG_SECONDS, _hang, (path, data))
        watchdog.start()
        try:
            parser.exercise(data, chance, scratch)
            outcomes["accepted"] += 1
        except imagecodec.CodecError:
            outcomes["refused"] += 1
        except Exception:
            outcomes["failed"] += 1
            path.write_bytes(data)
            traceback.print_exc()
        finally:
            watchdog.cancel()
        seconds.append(time.perf_counter() - started)
    print(kind, dict(outcomes), f"slowest of the second half {max(seconds[runs // 2 :]):.1f} s")
    return not outcomes["failed"] and outcomes["accepted"] > 0


@click.command(help=__doc__)
@click.argument("kinds", nargs=-1, type=click.Choice(_KINDS))
@click.option("--runs", default=1000, type=click.IntRange(1), help="Of each kind.")
@click.option("--seed", default=0)
@click.option("--keep", default=".", type=click.Path(path_type=Path), help="Where failures go.")
@click.option("--all-methods", is_flag=True, hidden=True, expose_value=False)  # they always are
def main(kinds: tuple[str, ...], runs: int, seed: int, keep: Path) -> None:
    os.environ["NUMBA_BOUNDSCHECK"] = "1"  # before numba is imported
    warnings.simplefilter("ignore", imagecodec.CodecWarning)
    with tempfile.TemporaryDirectory() as scratch:
        results = [_fuzz(kind, runs, seed, keep, Path(scratch)) for kind in kinds or ["streams"]]
    raise SystemExit(not all(results))


if __name__ == "__main__":
    main()
