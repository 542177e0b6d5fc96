"""`airtally app`: the whole audit in the browser."""

import webbrowser
from pathlib import Path

import click

from airtally.cli.options import FILE


@click.command()
@click.argument("folder", type=FILE, metavar="[DIR]", required=False)
@click.option("--port", type=click.IntRange(0, 65535), metavar="N", help="Default: any that is free.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option("--example", is_flag=True, help="Open the example audit.")
def command(folder: Path | None, port: int | None, no_browser: bool, example: bool) -> None:
    """Serve the app on this computer alone, and open it in the browser. Ctrl+C stops it.

    It opens the audit in DIR, and starts one there if there is none.

    \b
    Example:
      airtally app works
    """
    if folder and example:
        raise click.UsageError("Give either DIR or --example.")
    from airtally.web.server import serve

    def ready(address: str) -> None:
        click.echo(address)
        if not no_browser:
            click.echo("airtally is open in your browser. Leave this window open; Ctrl+C stops it.", err=True)
            webbrowser.open(address)

    serve(folder, port, ready, example)
