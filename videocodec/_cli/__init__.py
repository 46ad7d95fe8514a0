"""The `videocodec` command."""

from typing import TYPE_CHECKING

from imagecodec._base import on_first_use

if TYPE_CHECKING:
    from videocodec._cli.group import main
else:
    __getattr__ = on_first_use(__name__)
