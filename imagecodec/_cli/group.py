"""The `imagecodec` command."""

import click

from imagecodec._cli import coding, compare, viewing
from imagecodec._cli.command import GROUP_SETTINGS, run


@click.group(context_settings=GROUP_SETTINGS)
@click.version_option(package_name="mtp-codec")
def imagecodec() -> None:
    """A progressive still-image codec built on the M-Term Pursuit."""


for _command in (
    coding.encode,
    coding.decode,
    coding.extract,
    coding.info,
    viewing.view,
    compare.compare,
):
    imagecodec.add_command(_command)


def main() -> None:
    run(imagecodec)
