"""`videocodec info`."""

import sys
from collections.abc import Iterator
from typing import Any

import click

import videocodec
from imagecodec._base import check_standard_output, format_rate
from imagecodec._cli import force_option, json_option, memory_option, metadata_lines, print_json
from videocodec._cli.coding import in_kilobits, stream_argument


@click.command()
@stream_argument
@json_option
@click.option("--bits", is_flag=True, help="Parse the atoms too, and show what the bits pay for.")
@click.option(
    "--brief/--all",
    default=None,
    help="Describe a long or remote stream from its index alone, or read and list every GOP.  "
    "[default: brief, except with --json]",
)
@click.option("--atoms", "table", metavar="FILE", help="Export the atoms, as .csv or .npy.")
@click.option("--draw", "picture", metavar="PNG", help="Draw a frame's atoms and motion over it.")
@click.option("--frame", type=int, metavar="N", help="The frame to draw.  [default: the first]")
@memory_option
@force_option
def info(
    stream: str,
    as_json: bool,
    bits: bool,
    brief: bool | None,
    table: str | None,
    picture: str | None,
    frame: int | None,
    max_memory: str,
    force: bool,
) -> None:
    """Describe a stream: its format, its rates, and its GOPs and subsets."""
    check_standard_output([stream])
    # Standard input can be read only once, and up to three functions need the stream.
    source = sys.stdin.buffer.read() if stream == "-" else stream
    brief = not as_json if brief is None else brief
    facts = videocodec.info(source, bits=bits, brief=brief, max_memory=max_memory)
    if table is not None:
        videocodec.atoms(source, table, max_memory=max_memory, force=force)
    if picture is not None:
        videocodec.draw(source, picture, frame=frame or 0, max_memory=max_memory, force=force)
    if as_json:
        print_json(facts)
    else:
        click.echo("\n".join(_lines(facts)))


def _lines(facts: dict[str, Any]) -> Iterator[str]:
    yield "video    {width}x{height}, {chroma}, {depth} bits, {frames} frames, {fps:.5g}/s".format(
        **facts
    )
    profile = f", {facts['profile']} profile" if facts["profile"] else ""
    yield f"format   version {facts['version']}{profile}"
    yield from metadata_lines(facts)
    yield f"size     {facts['bytes']} bytes, {in_kilobits(facts['bitrate'])}"
    yield f"layers   {', '.join(map(format_rate, facts['layers']))}"
    yield f"floor    {format_rate(facts['floor'])}"
    yield f"index    {facts['index_bytes']} bytes" if facts["index_bytes"] else "index    none"
    if not facts["gops"]:
        yield f"\nIts {facts['gop_count']} GOPs were not read; --all lists and checks them."
        return
    columns = list(facts.get("bits", {}))
    if columns:
        shares = (f"{k} {bits / (8 * facts['bytes']):.1%}" for k, bits in facts["bits"].items())
        yield f"atoms    {facts['atoms']}"
        yield f"bits     {', '.join(shares)}"
    titles = ["frames", "layer", "levels", "bytes", *(["atoms", *columns] if columns else [])]
    rows = [titles]
    for gop in facts["gops"]:
        for subset in gop["subsets"]:
            frames = f"{gop['first']}-{gop['first'] + gop['frames'] - 1}"
            levels = f"{subset['lowest_level']}+{' (cut)' * subset['cut']}"
            more = [subset["atoms"], *subset["bits"].values()] if "bits" in subset else []
            rows.append([frames, subset["layer"], levels, subset["bytes"], *more])
    yield ""
    for row in rows:
        yield "".join(
            f"{cell:>{max(len(t) + 2, 12)}}" for cell, t in zip(row, titles, strict=False)
        )
    if not columns:
        yield "\n--bits divides these bytes among motion, position, shape and coefficient."
