"""`videocodec view`."""

from typing import Any

import click

from imagecodec._cli import serve, view_options
from videocodec._cli.coding import stream_argument


@click.command()
@stream_argument
@view_options
@click.option("--size", metavar="WxH", help="The frame size of a raw source.")
@click.option("--pix-fmt", metavar="NAME", help="The pixel format of a raw source.")
def view(
    stream: str,
    source: str | None,
    size: str | None,
    pix_fmt: str | None,
    max_memory: str,
    **options: Any,
) -> None:
    """Cut, play and inspect a stream in the browser."""
    from videocodec._inspection import open_viewed

    if source is None and (size or pix_fmt):
        raise click.UsageError("--size and --pix-fmt describe a --source, and there is none")
    serve(
        lambda: open_viewed(stream, source, max_memory, size=size, pix_fmt=pix_fmt),
        stream,
        source,
        **options,
    )
