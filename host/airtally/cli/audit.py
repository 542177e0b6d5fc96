"""`airtally audit`: start an audit folder, and make its report."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from airtally.base.errors import InputError
from airtally.cli.old import Plant, price_options, print_json, print_rows, print_warnings, write_files
from airtally.cli.options import json_option, units_option

if TYPE_CHECKING:
    from airtally.views.blocks import Report

_FOLDER = click.argument("folder", type=click.Path(path_type=Path), metavar="DIR")


@click.group()
def command() -> None:
    """Keep an audit's files in one folder, and make one report of them.

    \b
    Example:
      airtally audit new works
      airtally audit report works
    """


@command.command()
@_FOLDER
@click.option("--units", type=click.Choice(["metric", "us"], case_sensitive=False), help="Default: metric.")
@json_option
def new(folder: Path, units: str | None, as_json: bool) -> None:
    """Make a site file, a blank survey sheet, and places for records, logs, captures and photos.

    In a folder that exists, it adds only what is missing.

    \b
    Example:
      airtally audit new works
    """
    from airtally.audit.folder import SIMULATED
    from airtally.report.audit_blank import blank_folder

    if (folder / SIMULATED).exists():
        raise InputError(f"{folder} holds the demo's simulated audit. Choose another folder for a real one.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give the name of a folder.")
    files = {folder / name: content for name, content in blank_folder(units == "us").items()}
    kept = [path for path in files if path.exists()]
    for path in files:
        path.parent.mkdir(parents=True, exist_ok=True)
    written = write_files({path: files[path] for path in files if path not in kept}, quietly=True)
    warnings = [f"{path} was there, and is left as it is." for path in kept if path.name != "README.txt"]
    if as_json:
        print_json({"written": written, "warnings": warnings})
        return
    click.echo(f"The audit folder {folder} is ready. Every part is optional.")
    print_rows(
        [
            ("site.toml", "the plant's zones, hours and prices"),
            ("audit.toml", "the auditor, the instruments, and notes on single files"),
            ("survey.xlsx", "one row for each tagged leak"),
            ("records", f'leak tests: airtally box pull --out "{folder}", and --after for retests'),
            ("logs", "compressor logs"),
            ("captures", "pressure waves"),
            ("photos", "one for each leak, called after its tag"),
        ]
    )
    print_warnings(warnings)
    click.echo(f'Then: airtally audit report "{folder}"')


@command.command("report")
@_FOLDER
@price_options
@units_option
@json_option
def report_command(folder: Path, plant: Plant, units: str | None, as_json: bool) -> None:
    """Work everything out from the folder's files, and write report.html, report.pdf and report.xlsx.

    No other file is changed. A file that cannot be used is named, and the rest go on. The exit status is 1
    if the folder gives no figure at all.

    \b
    Example:
      airtally audit report works
    """
    from airtally.audit import assess, read_folder
    from airtally.audit.folder import REPORTS
    from airtally.render.typeset import unprintable
    from airtally.report import audit_json
    from airtally.report.audit import compose, report_files

    evidence = read_folder(folder, click.get_current_context().params["site"])
    plant = click.get_current_context().meta["site_options"].over(evidence.site)
    audit = assess(replace(evidence, site=plant.site), plant.pricing)
    report = compose(audit, units == "us" if units else None)
    files = {folder / name: content for name, content in report_files(report).items()}
    warnings = audit_json.warnings_of(audit)
    if letters := unprintable(files[folder / "report.html"].decode()):
        warnings.append(
            f"No font on this computer has {letters[:5]}, so the PDF shows boxes for such letters. Install "
            "one for that script, such as Noto Sans. The HTML and the workbook keep them."
        )
    if as_json:
        write_files(files, quietly=True)
        print_json({**audit_json.as_json(audit, report), "warnings": warnings, "written": [*REPORTS]})
    else:
        print_page_one(report)
        if warnings:
            click.echo("\nNotes")
            print_warnings(warnings)
        click.echo()
        write_files(files)
    tagged = audit.survey and audit.survey.total.count
    if not (audit.measures or tagged or any(wave.result.verdict != "invalid" for wave in evidence.waves)):
        click.get_current_context().exit(1)


def print_page_one(report: Report) -> None:
    from airtally.views import blocks as b
    from airtally.views.words import plain

    click.echo("\n".join(plain(line) for line in (report.title, report.banner) if line))
    heading = ""
    for block in report.sections[0].blocks:
        match block:
            case b.Cards():
                width = max(len(card.label) for card in block.cards) + 1
                click.echo()
                print_rows((card.label.ljust(width), str(card.figure)) for card in block.cards)
            case b.Paragraph():
                click.echo("\n" + click.wrap_text(plain(block.text), 100))
            case b.Heading():
                heading = block.text
            case b.Items():
                click.echo(f"\n{heading}")
                print_warnings(i if isinstance(i, str) else f"{i.text}. {i.detail}" for i in block.items)
            case _:
                pass
