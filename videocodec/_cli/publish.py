"""`videocodec publish`."""

from pathlib import Path

import click

import videocodec
from imagecodec._cli import force_option, output_option, run_server, say, server_options
from videocodec._cli.coding import stream_argument


@click.command()
@stream_argument
@output_option("The folder to fill.")
@click.option("--audio", metavar="FILE", help="Take the sound from this file, usually the source.")
@click.option("--serve", is_flag=True, help="Then show the folder on this machine.")
@server_options
@force_option
def publish(
    stream: str,
    output: str,
    audio: str | None,
    serve: bool,
    port: int | None,
    no_browser: bool,
    force: bool,
) -> None:
    """Write a folder that plays a stream in a browser, from any static web host."""
    from videocodec._stream import PreviewServer

    if not serve and (port is not None or no_browser):
        raise click.UsageError("--port and --no-browser go with --serve")
    paths = videocodec.publish(stream, output, audio=audio, force=force)
    if serve:
        with PreviewServer(Path(output), paths, port or 0) as server:
            run_server(server, output, no_browser)
    else:
        say(f"{output} is ready to be copied to a web host; --serve shows it on this machine")
