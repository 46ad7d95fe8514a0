"""`videocodec sequences`."""

from pathlib import Path

import click


@click.group(invoke_without_command=True)
@click.pass_context
def sequences(context: click.Context) -> None:
    """List the standard test sequences, or download them by name."""
    if context.invoked_subcommand is None:
        context.invoke(list_sequences)


@sequences.command("list")
def list_sequences() -> None:
    """Show each sequence's name, size, content and address."""
    from sequences.catalogue import catalogue

    for sequence in catalogue().values():
        click.echo(f"{sequence.name:16}{sequence.size:9}{sequence.content:47}{sequence.url()}")


@sequences.command()
@click.argument("names", metavar="NAME...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="DIR", default=".", help="The folder to save into.")
@click.option("--base-url", metavar="URL", help="A mirror, in place of the public address.")
@click.option("--force", is_flag=True, help="Download again what is already in DIR.")
def get(names: tuple[str, ...], output: str, base_url: str | None, force: bool) -> None:
    """Download sequences as Y4M files."""
    from sequences.catalogue import find
    from sequences.download import download

    for sequence in dict.fromkeys([find(name) for name in names]):
        path = Path(output) / sequence.file
        if path.is_file() and not force:
            click.echo(f"{path} is already there; use --force to replace it", err=True)
        else:
            download(sequence, output, base_url=base_url, force=force)
        click.echo(path)
