"""`imagecodec encode`, `decode`, `extract` and `info`."""

import inspect
import os
from typing import Any

import click

import imagecodec
from imagecodec._base import check_standard_output, threads
from imagecodec._cli.command import (
    dictionary_option,
    force_option,
    json_option,
    memory_option,
    metadata_lines,
    output_option,
    print_json,
    say,
)
from imagecodec._still import METHODS, method_named

_stream = click.argument("stream", metavar="STREAM.mtpi")


@click.command()
@click.argument("source", metavar="IN")
@output_option("The stream to write, by custom OUT.mtpi.")
@click.option("--bpp", type=float, help="The most bits per pixel, counting every byte of the file.")
@click.option("--psnr", type=float, metavar="DB", help="Stop at this PSNR.  [default: 36]")
@click.option("--atoms", type=int, metavar="N", help="Stop at this many atoms.")
@click.option(
    "--method",
    type=click.Choice([method.name for method in METHODS]),
    default="mtp",
    help="The default is mtp; the others are the published baselines.",
)
@dictionary_option
@click.option(
    "--option",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    help="An option of the method, such as gamma=0.8. It may be repeated.",
)
@force_option
def encode(source: str, output: str, settings: tuple[str, ...], **options: Any) -> None:
    """Encode a picture."""
    from imagecodec._published import run_on_ranks

    options |= _method_options(options["method"], settings)
    with threads(min(os.cpu_count() or 1, 3)):
        result = run_on_ranks(lambda: imagecodec.encode(source, output, **options))
    if result is not None:
        say(
            f"{len(result.data)} bytes, {result.bpp:.4f} bpp, PSNR {result.psnr:.2f} dB, "
            f"{result.atoms} atoms, {result.seconds:.1f} s"
        )


def _method_options(method: str, settings: tuple[str, ...]) -> dict[str, Any]:
    """Each value takes the type of the option's default."""
    parameters = list(inspect.signature(method_named(method).encode).parameters.values())[2:]
    defaults = {parameter.name: parameter.default for parameter in parameters}
    options = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        name = name.replace("-", "_")
        if not equals or name not in defaults:
            known = ", ".join(defaults) or "none"
            raise click.UsageError(f"--option {setting}: the options of {method} are: {known}")
        default = defaults[name]
        options[name] = value if default is None else click.types.convert_type(type(default))(value)
    return options


@click.command()
@_stream
@output_option("The picture to write, such as OUT.png.")
@click.option("--bpp", type=float, help="Decode only this many bits per pixel.")
@click.option("--scale", type=float, default=1.0, help="Draw the picture at this times its size.")
@memory_option
@force_option
def decode(stream: str, output: str, **options: Any) -> None:
    """Decode a stream, or any prefix of one."""
    imagecodec.decode(stream, output, **options)


@click.command()
@_stream
@output_option("The shorter stream to write.")
@click.option("--bpp", type=float, required=True, help="The most bits per pixel.")
@force_option
def extract(stream: str, output: str, **options: Any) -> None:
    """Cut a stream to a lower rate, by dropping bytes."""
    say(f"{len(imagecodec.extract(stream, output, **options))} bytes")


@click.command()
@_stream
@json_option
def info(stream: str, as_json: bool) -> None:
    """Describe a stream."""
    check_standard_output([stream])
    facts = imagecodec.info(stream)
    if as_json:
        print_json(facts)
        return
    sizes = ", ".join(f"{p['bytes']}{' (cut)' * p['cut']}" for p in facts["packets"])
    click.echo("picture  {width}x{height}, {channels} x {depth} bits".format(**facts))
    click.echo("method   {method}\nsize     {bytes} bytes, {bpp:.4f} bpp".format(**facts))
    for line in metadata_lines(facts):
        click.echo(line)
    click.echo(f"packets  {sizes or 'none'}")
