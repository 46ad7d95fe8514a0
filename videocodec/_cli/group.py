"""The `videocodec` command."""

import click

from imagecodec._cli import GROUP_SETTINGS, run
from videocodec._cli import coding, compare, demo, info, metrics, publish, sequences, view


@click.group(context_settings=GROUP_SETTINGS)
@click.version_option(package_name="mtp-codec")
def videocodec() -> None:
    """A scalable video codec built on the M-Term Pursuit.

    The exit status is 0 for success, 1 for an error, 2 for a wrong command line, 3 if a stream was
    damaged and only part of it could be used, and 130 after Ctrl-C.
    """


for _command in (
    coding.encode,
    coding.decode,
    coding.extract,
    coding.join,
    info.info,
    view.view,
    publish.publish,
    compare.compare,
    metrics.metrics,
    sequences.sequences,
    demo.demo,
):
    videocodec.add_command(_command)


def main() -> None:
    run(videocodec)
