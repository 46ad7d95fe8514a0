"""Run the checks, record their results, and set them in docs/data/papers.md."""

import json
import pkgutil
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import click
from threadpoolctl import threadpool_limits

from imagecodec._base.errors import CodecError
from imagecodec._base.files import write_output
from imagecodec._measure.report.provenance import versions
from tools.papers._claim import Claim
from tools.papers._page import tables, with_block

_HERE = Path(__file__).parent
DATA = _HERE.parents[1] / "docs" / "data"
CHECKS = [found.name for found in pkgutil.iter_modules([str(_HERE)]) if found.name[0] != "_"]

Result = dict[str, Any]


def measure(name: str, media: Path, quick: bool) -> Result:
    check = import_module(f"tools.papers.{name}")
    started = time.process_time()
    with threadpool_limits(1):
        claims = check.run(media, quick)
    return {
        # A comparison of numpy values is no `bool`, and JSON would refuse it.
        "claims": [
            c._asdict() | {"holds": c.holds if c.holds is None else bool(c.holds)} for c in claims
        ],
        "cpu_seconds": round(time.process_time() - started),
        "versions": versions(),
    }


def as_markdown(result: Result) -> str:
    cost = (
        f"This check took {result['cpu_seconds']} CPU seconds ({result['versions']['Processor']})."
    )
    return f"{tables([Claim(**claim) for claim in result['claims']])}\n\n{cost}"


def recorded(folder: Path) -> dict[str, Result]:
    data = folder / "papers.json"
    return json.loads(data.read_text("utf-8")) if data.exists() else {}


def record(name: str, result: Result, folder: Path) -> None:
    """Replace one check's results, and keep the others'."""
    results = dict(sorted((recorded(folder) | {name: result}).items()))
    text = json.dumps(results, indent=1, ensure_ascii=False)
    write_output(folder / "papers.json", [text.encode(), b"\n"], force=True)
    write_tables(folder)


def write_tables(folder: Path) -> None:
    page = folder / "papers.md"
    text = page.read_text("utf-8")
    for name, result in recorded(folder).items():
        text = with_block(text, name, as_markdown(result))
    write_output(page, [text.encode()], force=True)


@click.command()
@click.argument(
    "media", required=False, type=click.Path(exists=True, file_okay=False, path_type=Path)
)
@click.option(
    "--only", multiple=True, type=click.Choice(CHECKS), help="Run this check; repeatable."
)
@click.option("--quick", is_flag=True, help="Run on less data, and leave the docs as they are.")
def main(media: Path | None, only: tuple[str, ...], quick: bool) -> None:
    """Check the published methods on the pictures and clips in MEDIA/images and MEDIA/video.

    With no MEDIA, only rewrite the tables from the recorded results.
    """
    if media is None:
        if only or quick:
            raise click.UsageError("--only and --quick need MEDIA")
        write_tables(DATA)
        return
    for name in only or CHECKS:
        try:
            result = measure(name, media, quick)
            click.echo(f"## {name}\n\n{as_markdown(result)}\n")
            if not quick:
                record(name, result, DATA)
        except CodecError as error:
            raise click.ClickException(f"{name}: {error}") from error


if __name__ == "__main__":
    main()
