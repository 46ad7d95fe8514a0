"""What the two `compare` commands share. It imports little, so that `--help` is quick."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

_OPTIONS = (
    click.argument("inputs", metavar="IN...", nargs=-1, required=True),
    click.option("-o", "--output", metavar="DIR", required=True, help="The report's folder."),
    click.option(
        "--points",
        metavar="CSV",
        multiple=True,
        help="Add other codecs' points, in the columns of results.csv. May be repeated.",
    ),
    click.option(
        "--jobs",
        type=click.IntRange(1, 256),
        metavar="N",
        default=1,
        show_default=True,
        help="Points to measure at once. Times are truest with one.",
    ),
    click.option(
        "--force",
        is_flag=True,
        help="Replace a different report in DIR. Other files there are never touched.",
    ),
)


def report_options(command: Command) -> Command:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def print_progress(line: str) -> None:
    click.echo(line, err=True)


def print_summary(headline: str, output: str) -> None:
    """The headline table, and where the rest is."""
    from imagecodec._measure.report.page import PAGE

    if headline:
        click.echo(f"{headline}\n")
    click.echo(f"The report is {click.format_filename(Path(output) / PAGE)}")
