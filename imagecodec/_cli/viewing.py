"""`imagecodec view`, and what `videocodec view` shares with it."""

import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

import click

from imagecodec._base import CodecWarning, InputError
from imagecodec._cli.command import memory_option, say

if TYPE_CHECKING:
    from imagecodec._base import LoopbackServer
    from imagecodec._measure import Subject

_MOST_NOTICES = 20


def view_options(command: Callable[..., None]) -> Callable[..., None]:
    source = click.option("--source", metavar="IN", help="What was encoded, to compare cuts with.")
    return source(server_options(memory_option(command)))


def server_options(command: Callable[..., None]) -> Callable[..., None]:
    port = click.option(
        "--port", type=click.IntRange(0, 65535), metavar="N", help="[default: any free port]"
    )
    browser = click.option("--no-browser", is_flag=True, help="Only print the page's address.")
    return port(browser(command))


@click.command()
@click.argument("stream", metavar="STREAM.mtpi")
@view_options
def view(stream: str, source: str | None, max_memory: str, **options: Any) -> None:
    """Cut and inspect a stream in the browser."""
    from imagecodec._still import ViewedStill

    serve(lambda: nullcontext(ViewedStill(stream, source, max_memory)), stream, source, **options)


def serve(
    opening: Callable[[], AbstractContextManager["Subject"]],
    stream: str,
    source: str | None,
    port: int | None,
    no_browser: bool,
) -> None:
    """Show a stream until the user interrupts."""
    from imagecodec._measure import Answers, ViewServer

    if stream == "-":
        raise InputError("the viewer needs a file, not standard input")
    watched = [stream] if source is None else [stream, source]
    with (
        _kept_notices() as notices,
        opening() as subject,
        ViewServer(Answers(subject, stream, notices), port or 0, watched) as server,
    ):
        run_server(server, stream, no_browser)


def run_server(server: "LoopbackServer", subject: str, no_browser: bool) -> None:
    """Print a server's address, open it in a browser, and serve until the user interrupts."""
    click.echo(server.url)
    say(f"showing {subject} at that address; Ctrl-C stops")
    if not no_browser and _has_screen():
        import webbrowser

        # Some browsers return only when they are closed.
        threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
    server.serve_forever()


def _has_screen() -> bool:
    """Without one, `webbrowser` would start a text browser in the terminal."""
    return sys.platform != "linux" or any(
        os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    )


@contextmanager
def _kept_notices() -> Iterator[list[str]]:
    """The notices that the terminal gets, for the page to show too."""
    notices: list[str] = []
    show = warnings.showwarning

    def keep(message: Warning | str, category: type[Warning], *more: Any, **named: Any) -> None:
        if str(message) in notices:
            return
        if issubclass(category, CodecWarning) and len(notices) < _MOST_NOTICES:
            notices.append(str(message))
        show(message, category, *more, **named)

    warnings.showwarning = keep
    try:
        yield notices
    finally:
        warnings.showwarning = show
