"""The errors that both codecs raise. Each message names its cause and is fit to show a user."""

import warnings


class CodecError(Exception):
    """Base of every error that these packages raise on purpose."""


class InputError(CodecError, ValueError):
    """A source file, array or option cannot be used."""


class StreamError(CodecError, ValueError):
    """A stream is of another kind, too new, beyond the limits, or damaged past use."""


class OutputError(CodecError, OSError):
    """A result cannot be written."""


class WorkerError(CodecError, RuntimeError):
    """A worker process or MPI rank failed."""


class CodecWarning(UserWarning):
    """Something was dropped or converted on the way, and the work went on."""


class DamageWarning(CodecWarning):
    """Part of a stream was lost, and the rest was used."""


def notify(message: str) -> None:
    """Give the user a notice, which is a `CodecWarning`."""
    warnings.warn(message, CodecWarning, stacklevel=3)
