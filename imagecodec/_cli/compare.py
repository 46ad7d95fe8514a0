"""`imagecodec compare`."""

from typing import Any

import click

from imagecodec._measure import print_progress, print_summary, report_options


@click.command(context_settings={"show_default": True})
@report_options
@click.option("--bpp", metavar="LIST", default="0.1,0.25,0.4", help="Bits per pixel to code at.")
@click.option("--against", metavar="LIST", default="jpeg,jpeg2000,avif", help="The peers.")
@click.option("--method", metavar="LIST", default="mtp", help="Our methods, a curve for each.")
@click.option(
    "--dictionary",
    metavar="FILE",
    multiple=True,
    help="Add a curve of mtp with these shapes. May be repeated.",
)
def compare(inputs: tuple[str, ...], output: str, **options: Any) -> None:
    """Measure MTP against JPEG, JPEG 2000 and AVIF, and write a report.

    An interrupted run resumes when it is started again.
    """
    from imagecodec._measure import headline
    from imagecodec._still import run

    print_summary(headline(run.compare(inputs, output, progress=print_progress, **options)), output)
