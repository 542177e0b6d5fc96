"""`airtally walk`: the walk-round on a phone."""

import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import click

from airtally.app.site import SiteOptions
from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.cli.options import FILE
from airtally.cli.output import Output, output_options
from airtally.cli.price_options import price_options
from airtally.cli.repairs import FOLDER, FORCE, priced_by_log, save, will_write


@click.group()
def command() -> None:
    """Enter leaks and repairs on a phone, with no network, and bring them home.

    \b
    Example:
      airtally walk site pages --audit works
      airtally walk import works walk.airwalk
    """


@command.command()
@FOLDER
@click.option(
    "--audit", type=FILE, metavar="DIR", help="Put this audit's zones, prices and leaks in the pages."
)
@price_options
@output_options
def site(folder: Path, audit: Path | None, site_options: SiteOptions, output: Output) -> None:
    """Write the phone's pages as static files, which work from any folder of any web server.

    \b
    Example:
      airtally walk site pages
    """
    from airtally.views.blocks import Paragraph, View
    from airtally.walk.kit import audit_kit, plain_kit
    from airtally.walk.site import write_site

    us = output.display.us
    if audit:
        content = audit_kit(audit, site_options, us, priced_by_log(audit, site_options))
    else:
        content = plain_kit(site_options, us)
    files = write_site(folder, content)
    said = f"Wrote the pages, starting at {folder / 'index.html'}. From an HTTPS address they reopen offline."
    findings = [Finding("kit_is_public")] if audit else []
    output.show(View(output.display, findings, dict, lambda: [Paragraph(said)]), written=list(files))


@command.command()
@FOLDER
@click.option("--out", type=FILE, required=True, help="A .json file, to open on the phone's Send page.")
@FORCE
@price_options
@output_options
def kit(folder: Path, out: Path, force: bool, site_options: SiteOptions, output: Output) -> None:
    """Write an audit's zones, chart, prices and leaks as one file for a phone.

    \b
    Example:
      airtally walk kit works --out works.json
    """
    from airtally.views.blocks import View
    from airtally.walk.kit import audit_kit

    will_write(output, out, (".json",), force, folder)
    content = audit_kit(folder, site_options, output.display.us, priced_by_log(folder, site_options))
    output.show(View(output.display, [], dict, list), {out: content}, written=[out])


@command.command("import")
@FOLDER
@click.argument("files", type=FILE, nargs=-1)
@click.option(
    "--answer", multiple=True, metavar="KEY=ANSWER", help="To a clash. The key all answers every one."
)
@output_options
def import_files(folder: Path, files: Sequence[Path], answer: Sequence[str], output: Output) -> None:
    """Write phones' entries into the survey sheet, with their photos.

    It takes these FILES and those already in the folder. An entry is only ever taken once. The exit
    status is 1 while a clash waits for an answer.

    \b
    Example:
      airtally walk import works walk.airwalk
    """
    from airtally.app.repairs.phones import read_phone_file, take_phones

    if not all("=" in each for each in answer):
        raise InputError("--answer: give the question's key and the answer, as in 3fa94c01=both.")
    answers = {key.strip(): text.strip() for key, _, text in (each.lower().partition("=") for each in answer)}
    save(take_phones(folder, [*map(read_phone_file, files)], answers).change, folder, output)


@command.command()
@FOLDER
@click.option(
    "--listen", default="127.0.0.1", metavar="ADDRESS", help="This computer's address on the Wi-Fi."
)
@click.option("--port", type=click.IntRange(0, 65535), help="Default: 8737.")
@click.option("--for", "hours", type=float, metavar="HOURS", help="Until it ends by itself. Default: 8.")
@output_options
def share(folder: Path, listen: str, port: int | None, hours: float | None, output: Output) -> None:
    """Let phones on the same network take this audit's survey and send their entries, until Ctrl+C.

    \b
    Example:
      airtally walk share works --listen 192.168.1.20
    """
    import segno

    from airtally.app.repairs.phones import take_phones
    from airtally.walk.sharing import USUAL_HOURS, USUAL_PORT, Sharing, own_addresses

    if listen in ("", "0.0.0.0"):
        raise InputError(
            f"--listen: give the one address that phones will open: {', '.join(own_addresses())}."
        )
    modelled = priced_by_log(folder, SiteOptions())
    sharing = Sharing(
        folder, lambda: output.say(f"Entries received: {sharing.received:,}"), modelled=lambda: modelled
    )
    address = sharing.start(
        listen, USUAL_PORT if port is None else port, USUAL_HOURS if hours is None else hours
    )
    try:
        output.say(f"Sharing until {sharing.ends or datetime.now():%a %H:%M} at {address}")
        if address.startswith("http://127."):
            output.say(output.display.say(Finding("sharing_is_local", choices=own_addresses())))
        elif not output.as_json:
            segno.make_qr(address).terminal(compact=True)
        with suppress(KeyboardInterrupt):
            while sharing.is_on:
                time.sleep(0.2)
    finally:
        sharing.stop()
    save(take_phones(folder).change, folder, output)
