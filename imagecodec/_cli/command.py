"""What both commands do around their work: one-line errors and notices, and the exit status."""

import json
import signal
import sys
import warnings
from types import FrameType
from typing import Any, NoReturn

import click

from imagecodec._base import DEFAULT_MAX_MEMORY, CodecError, CodecWarning, DamageWarning

FAILED, DAMAGED, INTERRUPTED = 1, 3, 130
"""Exit statuses; click uses 2 for a wrong command line."""

_ENDING_SIGNALS = (
    "SIGTERM",
    "SIGHUP",
    "SIGQUIT",
    "SIGBREAK",
    "SIGXCPU",
    "SIGALRM",
    "SIGUSR1",
    "SIGUSR2",
)
"""These come from `kill`, a terminal, or a batch system's time limit. No system has them all."""

GROUP_SETTINGS = {"help_option_names": ["-h", "--help"], "max_content_width": 100}

force_option = click.option("--force", is_flag=True, help="Replace an existing output.")
dictionary_option = click.option(
    "--dictionary", metavar="FILE", help="Your own generating shapes: 2-D arrays in a .npy or .npz."
)
memory_option = click.option(
    "--max-memory",
    default=DEFAULT_MAX_MEMORY,
    show_default=True,
    metavar="SIZE",
    help="Refuse a stream that would need more memory to decode.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def output_option(description: str) -> Any:
    return click.option("-o", "--output", required=True, metavar="OUT", help=description)


def say(message: str) -> None:
    """A line for the user. Control characters, as a file name may hold, are shown escaped."""
    text = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in message)
    click.echo(text, err=True)


def print_json(data: Any) -> None:
    click.echo(json.dumps(data, indent=2))


def metadata_lines(facts: dict[str, Any]) -> list[str]:
    """The lines of `info` for what a header carries besides the picture's size and sampling."""
    stated = facts["metadata"].items()
    lines = [f"states   {name.replace('_', ' ')}: {value}" for name, value in stated]
    if own := facts["dictionary"]:
        lines.append("shapes   {shapes} of its own, in {bytes} bytes".format(**own))
    return lines


def _unwind_on_signals() -> None:
    """Turn the signals that would end the process into an exit that removes its scratch files.

    One that is ignored stays ignored, so a command under `nohup` outlives its terminal.
    """
    known = [getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)]
    handled = [number for number in known if signal.getsignal(number) == signal.SIG_DFL]

    def unwind(number: int, frame: FrameType | None) -> NoReturn:
        # A closing terminal sends SIGHUP twice, and the second must not cut the clean-up short.
        if hasattr(signal, "SIGHUP"):
            signal.signal(signal.SIGHUP, signal.SIG_IGN)
        raise SystemExit(128 + number)

    for number in handled:
        signal.signal(number, unwind)


def run(group: click.Group) -> NoReturn:
    damaged = False

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        nonlocal damaged
        damaged |= issubclass(category, DamageWarning)
        say(f"{'notice' if issubclass(category, CodecWarning) else 'warning'}: {message}")

    warnings.showwarning = show
    warnings.simplefilter("default", CodecWarning)
    _unwind_on_signals()
    try:
        status = group.main(standalone_mode=False) or (DAMAGED if damaged else 0)
    except click.ClickException as error:
        error.show()
        status = error.exit_code
    except click.Abort:
        say("interrupted")
        status = INTERRUPTED
    except (CodecError, OSError) as error:
        say(f"error: {error}")
        status = FAILED
    except MemoryError:
        say("error: there is not enough memory")
        status = FAILED
    sys.exit(status)
