"""The `videocodec` command."""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from videocodec._cli.group import main
