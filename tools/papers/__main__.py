"""Run the checks, record their results, and set them in docs/papers.md."""

import json
import pkgutil
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import click
from threadpoolctl import threadpool_limits

from imagecodec._errors import CodecError
from imagecodec._files import write_output
from imagecodec._report.provenance import versions
from tools.papers._claim import Claim
from tools.papers._page import tables, with_block

_HERE = Path(__file__).parent
DOCS = _HERE.parents[1] / "docs"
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


def record(name: str, result: Result, docs: Path) -> None:
    """Replace one check's results in the data file and on the page, and keep the others'."""
    data, page = docs / "data" / "papers.json", docs / "papers.md"
    results = json.loads(data.read_text("utf-8")) if data.exists() else {}
    results = dict(sorted((results | {name: result}).items()))
    write_output(
        data, [json.dumps(results, indent=1, ensure_ascii=False).encode(), b"\n"], force=True
    )
    text = with_block(page.read_text("utf-8"), name, as_markdown(result))
    write_output(page, [text.encode()], force=True)


@click.command()
@click.argument("media", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--only", multiple=True, type=click.Choice(CHECKS), help="Run this check; repeatable."
)
@click.option("--quick", is_flag=True, help="Run on less data, and leave the docs as they are.")
def main(media: Path, only: tuple[str, ...], quick: bool) -> None:
    """Check the published methods on the pictures and clips in MEDIA/images and MEDIA/video."""
    for name in only or CHECKS:
        try:
            result = measure(name, media, quick)
            click.echo(f"## {name}\n\n{as_markdown(result)}\n")
            if not quick:
                record(name, result, DOCS)
        except CodecError as error:
            raise click.ClickException(f"{name}: {error}") from error


if __name__ == "__main__":
    main()
