"""Fuzz the player's decoder under node, with checksums repaired and caps on time and memory.

    python -m tools.fuzz_player [--runs N] [--seed S] [--compare]

A trap, a hang or too much memory is a failure, and its input is kept. With --compare, so is a
stream on which the player and the Python decoder disagree.
"""

import time
from collections import Counter
from pathlib import Path
from random import Random

import click

from tools.fuzzing import player as fuzzing


@click.command(help=__doc__)
@click.option("--runs", default=1000, type=click.IntRange(1))
@click.option("--seed", default=0)
@click.option("--compare", is_flag=True, help="Decode each mutant with Python too.")
@click.option("--module", default=fuzzing.MODULE, type=click.Path(exists=True, path_type=Path))
@click.option("--keep", default=".", type=click.Path(path_type=Path), help="Where failures go.")
def main(runs: int, seed: int, compare: bool, module: Path, keep: Path) -> None:
    originals, outcomes, slowest = fuzzing.originals(), Counter[str](), 0.0
    with fuzzing.Player(module) as player:
        for run in range(runs):
            chance, path = Random(f"{seed} {run}"), keep / f"player-{seed}-{run}.mtpv"
            stream, is_comparable = fuzzing.mutant(chance.choice(originals), chance)
            started = time.perf_counter()
            try:
                shown = fuzzing.exercise(player, stream, chance)
            except fuzzing.Crashed as crash:
                path.write_bytes(stream)
                raise SystemExit(f"{path}: {crash}") from None
            slowest = max(slowest, time.perf_counter() - started)
            if isinstance(shown, fuzzing.Refused):
                outcomes["refused"] += 1
            else:
                outcomes["damaged" if shown.is_damaged else "accepted"] += 1
            if compare and is_comparable:
                outcomes["compared"] += 1
                if difference := fuzzing.disagreement(stream, shown):
                    outcomes["disagreed"] += 1
                    path.write_bytes(stream)
                    print(f"{path}: {difference}", flush=True)
    print(dict(outcomes), f"slowest {slowest:.1f} s")
    raise SystemExit(outcomes["disagreed"] > 0)


if __name__ == "__main__":
    main()
