"""The types of the public functions' arguments, checked before any work begins.

An argument has the same name and type in every function of both codecs, so one table serves them
all. Whether a value of the right type is in range is for the code that uses it to say.
"""

import inspect
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import wraps
from numbers import Real
from typing import Any, NamedTuple, ParamSpec, TypeVar

from imagecodec._base.errors import InputError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class _Kind(NamedTuple):
    description: str
    convert: Callable[[Any], Any]
    """Returns the value in the form that the codec works with, or raises one of `_REFUSALS`."""


_REFUSALS = (TypeError, ValueError, OverflowError)


def _require(condition: bool, value: Any) -> Any:
    if not condition:
        raise TypeError
    return value


def _number(value: Any) -> Any:
    number = float(_require(not isinstance(value, str | bytes), value))
    return value if isinstance(value, Real) else number


def _whole(value: Any) -> int:
    """A float such as 8.0 is taken too, since arithmetic on frame rates gives those."""
    return int(_require(_number(value) == int(value), value))


def _flag(value: Any) -> bool:
    """Text is refused, because `force="no"` would otherwise count as true."""
    return bool(_require(not isinstance(value, str), value))


def _name(value: Any) -> Any:
    return _require(isinstance(value, str), value)


def _path(value: Any) -> Any:
    return _require("\0" not in os.fspath(value), value)


def _stream(value: Any) -> Any:
    if isinstance(value, bytes | bytearray | memoryview):
        return bytes(value)
    return _path(value)


def _stream_or_pieces(value: Any) -> Any:
    return value if isinstance(value, Iterator) or hasattr(value, "read") else _stream(value)


def _streams(value: Any) -> list[Any]:
    is_one = isinstance(value, str | bytes | os.PathLike) or hasattr(value, "read")
    return [_stream_or_pieces(item) for item in _require(not is_one, value)]


def _text_or(convert: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: value if isinstance(value, str) else convert(value)


def _one_or_several(convert: Callable[[Any], Any]) -> Callable[[Any], list[Any]]:
    def convert_all(value: Any) -> list[Any]:
        several = isinstance(value, Iterable) and not isinstance(value, str | bytes)
        return [convert(item) for item in (value if several else [value])]

    return convert_all


_KINDS = {
    name: kind
    for names, kind in {
        "atoms fps_divisor frame frames jobs": _Kind("a whole number", _whole),
        "start": _Kind("a whole number of frames, or a time such as '1.5s'", _text_or(_whole)),
        "duration": _Kind("a number of seconds, or a time such as '500ms'", _text_or(_number)),
        "bpp psnr quality scale": _Kind("a number", _number),
        "allow_stalls bits brief force resume": _Kind("True or False", _flag),
        "intra method pix_fmt scale_by spline trace_format": _Kind("a name", _name),
        "preset": _Kind("a name", _text_or(_one_or_several(_name))),
        "bitrate": _Kind("a number of bit/s, or text such as '400k'", _text_or(_number)),
        "layers": _Kind(
            "one or more bit rates, 'auto' or 'none'", _text_or(_one_or_several(_text_or(_number)))
        ),
        "gop": _Kind("a whole number of frames, or a time such as '1s'", _text_or(_whole)),
        "max_memory": _Kind("a number of bytes, or text such as '12G'", _text_or(_number)),
        "audio log output": _Kind("a path", _path),
        "stream": _Kind("a path or bytes", _stream),
        "streams": _Kind("a list of paths or of bytes", _streams),
        "pursuit": _Kind(
            "a dict such as {'gamma': 0.8}",
            lambda value: _require(isinstance(value, Mapping), value),
        ),
        "progress": _Kind("a function", lambda value: _require(callable(value), value)),
    }.items()
    for name in names.split()
}
_FLOWING_STREAM = _Kind(
    "a path or bytes, a binary file, or an iterator of bytes", _stream_or_pieces
)
"""The functions of video also take a stream that is still arriving."""
_LONGEST_SHOWN = 60
"""An error shows a wrong value of up to this many characters, and otherwise only its type."""


def checks_arguments(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Make a public function raise an `InputError` that names an argument of the wrong type."""
    signature = inspect.signature(function)
    optional = {name for name, p in signature.parameters.items() if "None" in str(p.annotation)}
    # `atoms` is a count in one function and a table in another, which checks the table itself.
    arrays = {name for name, p in signature.parameters.items() if "ndarray" in str(p.annotation)}

    kinds = {name: kind for name, kind in _KINDS.items() if name not in arrays}
    if "stream" in signature.parameters and "Iterator" in str(signature.parameters["stream"]):
        kinds["stream"] = _FLOWING_STREAM

    @wraps(function)
    def checked(*positional: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        try:
            bound = signature.bind(*positional, **named)
        except TypeError as error:
            raise TypeError(f"{function.__name__}() {error}") from None
        for name, value in bound.arguments.items():
            if name in kinds and not (value is None and name in optional):
                bound.arguments[name] = _converted(name, kinds[name], value)
        return function(*bound.args, **bound.kwargs)

    return checked


def _converted(name: str, kind: _Kind, value: Any) -> Any:
    try:
        return kind.convert(value)
    except _REFUSALS:
        shown = repr(value)
        if len(shown) > _LONGEST_SHOWN or "\n" in shown:
            shown = f"of type {type(value).__name__}"
        raise InputError(f"{name} is {shown}; it must be {kind.description}") from None
