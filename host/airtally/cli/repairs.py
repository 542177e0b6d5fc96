"""`airtally repairs`: follow each leak of an audit folder to its repair."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from airtally.app.site import SiteOptions
from airtally.base.errors import InputError
from airtally.base.rates import parse_cost
from airtally.cli.options import FILE, parsed
from airtally.cli.output import Output, output_options, progress_bar
from airtally.cli.price_options import price_options
from airtally.cli.table_options import sheet_options
from airtally.tables import ReadOptions

if TYPE_CHECKING:
    from airtally.app.survey_book.change import Change
    from airtally.survey.modelled import ModelledTags

FOLDER = click.argument("folder", type=FILE, metavar="DIR")
FORCE = click.option("--force", is_flag=True, help="Replace the file if it exists.")


def priced_by_log(folder: Path, options: SiteOptions) -> ModelledTags | None:
    from airtally.app.audit import modelled_tags

    with progress_bar() as progress:
        return modelled_tags(folder, options, progress)


_DAY = click.DateTime(["%Y-%m-%d"])
_ZONE = click.option("--zone", default="", help="Only this zone's.")
_WHO = click.option("--who", default="", help="Only those assigned to this person.")
_STEPS = {"assigned": "assigned", "repaired": "repaired", "retested": "retested", "leaking": "leaking again"}


def save(change: Change, folder: Path, output: Output) -> None:
    from airtally.views.survey.board import saved_view

    output.show(saved_view([*change.files], change.save(folder), output.display))


def will_write(output: Output, path: Path, endings: Sequence[str], force: bool, folder: Path) -> None:
    """A table among the audit's own would be read as a survey, or replace one."""
    from airtally.audit.folder import PLACES

    def forced(path: Path) -> bool:
        if not force:
            raise InputError(f"{path} exists. Give another name, or --force to replace it.")
        return True

    if path.suffix.lower() not in endings:
        raise InputError(f"{path}: this file's name must end in {' or '.join(endings)}.")
    places = {folder.resolve(), *(folder.resolve() / name for name in PLACES)}
    if path.suffix.lower() != ".pdf" and path.resolve().parent in places:
        raise InputError(f"{path} would be read as one of the audit's inputs. Write it outside {folder}.")
    output.will_write([path], forced)


@click.group()
def command() -> None:
    """Follow each leak of an audit folder to its repair.

    \b
    Example:
      airtally repairs board works
      airtally repairs record works repaired 103 --who Sam --cost 30
    """


@command.command()
@FOLDER
@click.option("--all", "everything", is_flag=True, help="List every leak, not the first 15.")
@click.option("--on", type=_DAY, metavar="YYYY-MM-DD", help="Count savings and due dates up to this day.")
@price_options
@output_options
def board(
    folder: Path, everything: bool, on: datetime | None, site_options: SiteOptions, output: Output
) -> None:
    """Show what is overdue, open and done, the money saved and still lost, and leaks that come back.

    \b
    Example:
      airtally repairs board works
    """
    from airtally.app.repairs.reading import read_repairs
    from airtally.views.survey.board import view

    repairs = read_repairs(
        folder, site_options, on and on.date(), modelled=priced_by_log(folder, site_options)
    )
    output.show(view(repairs, output.display, everything))


@command.command()
@FOLDER
@click.argument("tag")
@output_options
def history(folder: Path, tag: str, output: Output) -> None:
    """Show one leak's dated history.

    \b
    Example:
      airtally repairs history works 103
    """
    from airtally.app.repairs.reading import read_repairs
    from airtally.survey.repairs.history import tag_key
    from airtally.views.survey.board import history_view

    repairs = read_repairs(folder)
    if not (jobs := [job for job in repairs.board.jobs if tag_key(job.leak.label) == tag_key(tag)]):
        raise InputError.of("tag_unclear", case="unknown", tag=tag)
    output.show(history_view(repairs, jobs, output.display))


@command.command()
@FOLDER
@click.argument("step", type=click.Choice(list(_STEPS), case_sensitive=False))
@click.argument("tags", nargs=-1, required=True)
@click.option("--on", type=_DAY, metavar="YYYY-MM-DD", help="The day. Default: today.")
@click.option("--who", default="", help="Who did it, or is to do it.")
@click.option("--due", type=_DAY, metavar="YYYY-MM-DD", help="When it should be repaired by.")
@click.option("--parts", default="", help='For each leak, such as "2 x 8 mm elbow; PTFE tape".')
@click.option("--cost", metavar="N", callback=parsed(parse_cost), help="Of each leak's repair.")
@click.option("--shutdown/--no-shutdown", default=None, help="Whether the repair needs one.")
@click.option("--note", default="", help="Kept in the history.")
@click.option("--zone", help="Where two zones use the same tag.")
@output_options
def record(
    folder: Path, step: str, tags: Sequence[str], on: datetime | None, due: datetime | None, zone: str | None,
    output: Output, **details: Any,
) -> None:  # fmt: skip
    """Record a step for these leaks, in the survey sheet and the history.

    \b
    Examples:
      airtally repairs record works assigned 103 104 --who Sam --due 2027-01-15 --shutdown
      airtally repairs record works leaking 102
    """
    from airtally.app.repairs import steps

    action: Any = _STEPS[step.lower()]
    work = steps.Work(action, on and on.date(), due=due and due.date(), **details)
    save(steps.record(folder, [(tag, zone) for tag in tags], work), folder, output)


@command.command()
@FOLDER
@output_options
def tag(folder: Path, output: Output) -> None:
    """Number the leaks that have no tag.

    \b
    Example:
      airtally repairs tag works
    """
    from airtally.app.repairs.steps import give_tags

    save(give_tags(folder), folder, output)


@command.command()
@FOLDER
@click.option(
    "--out", type=FILE, required=True, help="A .pdf to print; .csv or .xlsx for a maintenance system."
)
@click.option("--by", type=click.Choice(["zone", "person"]), default="zone", help="Each starts a page.")
@_ZONE
@_WHO
@FORCE
@price_options
@output_options
def orders(
    folder: Path,
    out: Path,
    by: Any,
    zone: str,
    who: str,
    force: bool,
    site_options: SiteOptions,
    output: Output,
) -> None:
    """Write a work order for each open leak.

    \b
    Examples:
      airtally repairs orders works --out orders.pdf --by person
      airtally repairs orders works --out orders.csv
    """
    from airtally.app.repairs.reading import read_repairs
    from airtally.base.findings import questions_in
    from airtally.render.survey.orders import orders_pdf
    from airtally.render.survey.worksheets import as_file
    from airtally.views.blocks import View
    from airtally.views.survey import orders as views

    will_write(output, out, (".pdf", ".csv", ".xlsx"), force, folder)
    choice, on_paper = views.Choice(zone, who), out.suffix.lower() == ".pdf"
    repairs = read_repairs(
        folder, site_options, None, choice if on_paper else None, priced_by_log(folder, site_options)
    )
    jobs = views.chosen(repairs, choice)
    if on_paper:
        content, findings = orders_pdf(views.work_orders(repairs, choice, by, output.display))
    else:
        content, findings = as_file(out, [views.orders_worksheet(repairs, jobs, output.display)]), []
    findings += [*views.untagged(jobs), *questions_in(repairs.findings)]
    output.show(View(output.display, findings, dict, list), {out: content}, written=[out])


@command.command()
@FOLDER
@click.option("--out", type=FILE, help="Write it as .csv or .xlsx.")
@_ZONE
@_WHO
@FORCE
@output_options
def parts(folder: Path, out: Path | None, zone: str, who: str, force: bool, output: Output) -> None:
    """List the parts that the open leaks need.

    \b
    Example:
      airtally repairs parts works --out parts.xlsx
    """
    from airtally.app.repairs.reading import read_repairs
    from airtally.render.survey.worksheets import as_file
    from airtally.views.survey import orders as views

    if out:
        will_write(output, out, (".csv", ".xlsx"), force, folder)
    jobs = views.chosen(read_repairs(folder), views.Choice(zone, who))
    files = {out: as_file(out, [views.parts_worksheet(jobs)])} if out else {}
    output.show(views.parts_view(jobs, output.display), files, written=list(files))


@command.command()
@FOLDER
@click.argument("file", type=FILE)
@output_options
@sheet_options
def close(folder: Path, file: Path, output: Output, read_options: ReadOptions) -> None:
    """Mark as repaired the leaks whose orders a maintenance system's table shows as completed.

    \b
    Example:
      airtally repairs close works orders.csv
    """
    from airtally.app.repairs.steps import close_orders

    save(close_orders(folder, file, read_options), folder, output)


@command.command("next")
@FOLDER
@click.argument("new_folder", type=FILE, metavar="NEW_DIR")
@output_options
def next_survey(folder: Path, new_folder: Path, output: Output) -> None:
    """Start a later survey of the same plant from the open leaks. Its report shows the trend.

    \b
    Example:
      airtally repairs next works works-autumn
    """
    from airtally.app.repairs.later import later_survey

    save(later_survey(folder, new_folder), new_folder, output)
