"""The message that tells a user why the first run seems to stand still."""

import logging
from contextlib import suppress
from typing import Any

from numba.core import event


def announce_compilation() -> None:
    """Have a message logged the first time that numba compiles a function of this project."""
    event.register("numba:compile", _Announcer())


class _Announcer(event.Listener):
    said = False

    def on_start(self, compilation: Any) -> None:
        with suppress(Exception):  # An error here would stop the plain way of compiling too.
            module = compilation.data["dispatcher"].py_func.__module__
            if not self.said and module.startswith(("imagecodec", "videocodec")):
                self.said = True
                logging.getLogger("imagecodec").warning(
                    "compiling kernels, which takes up to a minute; later runs reuse them"
                )

    def on_end(self, compilation: Any) -> None:
        pass
