"""The public surface, a fact to a line: `cd tests && python -m api.surface > api/released.txt`."""

import dataclasses
import inspect
import re
from importlib.resources import files
from pathlib import Path

import click

import imagecodec
import videocodec
from imagecodec import sparse
from imagecodec._cli.group import imagecodec as image_command
from imagecodec._still.methods import METHODS
from videocodec._cli.group import videocodec as video_command

MODULES = (videocodec, imagecodec, sparse)
STREAMS = Path(__file__).parents[1] / "conformance/v1"
PROTOCOLS = {"__getitem__", "__iter__", "__len__"}


def public_objects():
    return {f"{m.__name__}.{name}": getattr(m, name) for m in MODULES for name in m.__all__}


def _function(name, function):
    yield f"{name}()"
    parameters = (p for p in inspect.signature(function).parameters.values() if p.name != "self")
    for place, p in enumerate(parameters):
        kind = f"argument {place}" if p.kind == p.POSITIONAL_OR_KEYWORD else p.kind.description
        default = "" if p.default is p.empty else f" = {p.default!r}"
        yield f"{name}() {kind}: {p.name}{default}"


def _class(name, cls):
    yield from (f"{name} extends {b.__name__}" for b in cls.__bases__ if b is not object)
    if not issubclass(cls, Exception):
        yield from _function(name, cls)
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for member in sorted({*vars(cls), *fields}):
        if member in PROTOCOLS or not member.startswith("_"):
            value = vars(cls).get(member)
            full = f"{name}.{member}"
            yield from _function(full, value) if inspect.isfunction(value) else [full]


def _keys(name, data):
    if isinstance(data, list) and data:
        yield from _keys(f"{name}[0]", data[0])
    for key, value in data.items() if isinstance(data, dict) else ():
        yield f"{name}[{key!r}]"
        yield from _keys(f"{name}[{key!r}]", value)


def _results():
    video, still = STREAMS / "linear.mtpv", STREAMS / "still_mtp.mtpi"
    yield from _keys("videocodec.info()", videocodec.info(video, bits=True))
    yield from _keys("imagecodec.info()", imagecodec.info(still))
    for module, stream in ((videocodec, video), (imagecodec, still)):
        yield from (f"{module.__name__}.atoms()[{n!r}]" for n in module.atoms(stream).dtype.names)


def _still_options():
    for method in METHODS:
        for p in list(inspect.signature(method.encode).parameters.values())[2:]:
            yield f"imagecodec.encode(method={method.name!r}) option: {p.name} = {p.default!r}"


def _command(name, command):
    yield name
    for place, parameter in enumerate(command.params):
        facts = parameter.to_info_dict()
        option = isinstance(parameter, click.Option)
        labels = parameter.opts if option else [f"argument {place}"]
        traits = ["flag" if facts.get("is_flag") else "value"]
        traits += [trait for trait in ("required", "multiple") if facts[trait]]
        if facts["nargs"] == -1:
            traits.append("any number")
        if facts["default"]:
            traits.append(f"default {facts['default']}")
        yield from (f"{name} {label}: {', '.join(traits)}" for label in labels)
        yield from (f"{name} {label}: undoes {labels[-1]}" for label in parameter.secondary_opts)
        yield from (f"{name} {labels[-1]} {choice}" for choice in facts["type"].get("choices", ()))
    for child in getattr(command, "commands", {}).values():
        yield from _command(f"{name} {child.name}", child)


def _element():
    site = files("videocodec._stream.publishing") / "site"
    names = "mtp-video.js", "mtp-video/attributes.js", "mtp-video/playback.js"
    element, attributes, playback = ((site / name).read_text("utf-8") for name in names)
    patterns = {
        "attribute": (r'(?:Attribute|#address|#rate)\("([\w-]+)"', element + attributes),
        "property": (r"^  get (\w+)\(", element + attributes),
        "writable property": (r"^  set (\w+)\(", element + attributes),
        "method": (r"^  ([a-z]+)\(\) ", element.replace("constructor", "")),
    }
    for kind, (pattern, text) in patterns.items():
        yield from (f"<mtp-video> {kind}: {name}" for name in set(re.findall(pattern, text, re.M)))
    emitting = "".join(re.findall(r".*emit\(.*", element + playback))
    yield from (f"<mtp-video> event: {name}" for name in set(re.findall(r'"([a-z]+)"', emitting)))


def surface():
    for name, value in public_objects().items():
        yield from (_class if inspect.isclass(value) else _function)(name, value)
    yield from _results()
    yield from _still_options()
    yield from sorted(_element())
    for command in (video_command, image_command):
        yield from _command(f"$ {command.name}", command)


if __name__ == "__main__":
    print(*surface(), sep="\n")
