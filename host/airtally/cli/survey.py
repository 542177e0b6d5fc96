"""`airtally survey`."""

import gc
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.base.rates import parse_cost
from airtally.cli.options import FILE, QuantityType, parsed
from airtally.cli.output import Output, output_options, progress_bar
from airtally.cli.price_options import log_option
from airtally.cli.sizing_options import at_option, chart_option, size_option, sizing_options
from airtally.cli.table_options import sheet_options
from airtally.tables import ReadOptions
from airtally.views.blocks import View

if TYPE_CHECKING:
    from airtally.app.survey import SizingOptions

_TABLES = (".xlsx", ".csv")


@click.command("survey")
@click.argument("sheet", type=FILE, required=False)
@chart_option
@click.option("--pressure", type=QuantityType("pressure"), help="For rows, and zones, that give none.")
@at_option
@size_option
@click.option("--repair-cost", metavar="N", callback=parsed(parse_cost), help="For rows that give none.")
@click.option("--all", "everything", is_flag=True, help="List every leak, not the first 15.")
@click.option(
    "--out", type=FILE, multiple=True, help="Write the results as .xlsx or .csv, which reads back in."
)
@click.option("--rebate", type=FILE, help="Write what a utility's rebate form asks for, as .xlsx or .csv.")
@click.option("--tags", type=FILE, help="Write tags for the open leaks as .pdf; with no SHEET, blank ones.")
@click.option("--numbers", default="1-40", metavar="A1-A40", help="The numbers of blank tags. Default: 1-40.")
@click.option("--blank", type=FILE, help="Write an empty sheet to fill in, as .xlsx or .csv.")
@click.option("--force", is_flag=True, help="Replace files that exist, but never an input.")
@log_option
@sizing_options
@output_options
@sheet_options
def command(
    *,
    sheet: Path | None,
    repair_cost: float | None,
    everything: bool,
    out: Sequence[Path],
    rebate: Path | None,
    tags: Path | None,
    numbers: str,
    blank: Path | None,
    force: bool,
    logs: Sequence[Path],
    sizing: "SizingOptions",
    output: Output,
    read_options: ReadOptions,
) -> None:
    """Size and cost the leaks of a walk-round, and list what to repair first.

    SHEET has one leak a row. The method follows from the cells that are filled: pressure with db, dial or
    diameter; bag and fill time; flow; or a size of small, medium or large. A reading may be 10-12, ~5 or 65+.

    \b
    Examples:
      airtally survey --blank walk.xlsx --tags tags.pdf
      airtally survey walk.xlsx --price 0.12 --control load-unload --out results.xlsx
      airtally survey walk.xlsx --site site.toml --log week.csv
    """
    from airtally.app.survey import SurveyRequest, tally_sheet
    from airtally.render.survey.tags import tags_pdf
    from airtally.render.survey.worksheets import as_file
    from airtally.views import survey as views
    from airtally.views.survey import worksheets
    from airtally.views.survey.tags import blank_tags, open_tags

    for path, endings in (*((path, _TABLES) for path in (*out, rebate, blank)), (tags, (".pdf",))):
        if path and path.suffix.lower() not in endings:
            raise InputError(f"{path}: this file's name must end in {' or '.join(endings)}.")

    def forced(path: Path) -> bool:
        if not force:
            raise InputError(f"{path} exists. Give another name, or --force to replace it.")
        return True

    output.will_write([*out, rebate, blank, tags], forced, also_read=Path(sizing.chart or ""))
    if sheet is None:
        if out or rebate or logs or not (blank or tags):
            raise InputError("Give a survey SHEET. To start one: airtally survey --blank walk.xlsx")
        us = output.units == "us"
        files = {blank: as_file(blank, worksheets.blank_worksheets(us))} if blank else {}
        on_tags: list[Finding] = []
        if tags:
            files[tags], on_tags = tags_pdf(blank_tags(_tag_numbers(numbers)), us)
        return output.show(View(output.display, on_tags, dict, list), files, written=list(files))
    if blank:
        raise InputError("--blank writes an empty sheet, so it takes no SHEET. Leave one of them out.")

    # A long sheet makes millions of objects and no cycles, so the collector would only lose time.
    gc.disable()
    click.get_current_context().call_on_close(gc.enable)
    with progress_bar() as progress:
        outcome = tally_sheet(SurveyRequest(sheet, sizing, read_options, repair_cost, logs), progress)
    survey, view = outcome.survey, views.view(outcome, output.display, everything)
    book = worksheets.result_worksheets(survey, view.display) if out else []
    files = {path: as_file(path, book) for path in out}
    if rebate:
        files[rebate] = as_file(rebate, worksheets.rebate_worksheets(survey, view.display))
    if tags:
        files[tags], on_tags = tags_pdf(open_tags(survey, view.display), bool(view.display.us))
        view = replace(view, findings=[*view.findings, *on_tags])
    output.show(view, files, written=list(files))


def _tag_numbers(numbers: str) -> list[str]:
    from airtally.views.survey.tags import MOST_TAGS

    span = re.fullmatch(r"(.*?)(\d{1,9}) *- *(?:\1)?(\d{1,9})", numbers.strip())
    if not span or not 0 <= int(span[3]) - int(span[2]) < MOST_TAGS:
        raise InputError(
            f'--numbers: give a range of at most {MOST_TAGS:,} tags, such as 1-40 or "A001-A080".'
        )
    return [f"{span[1]}{number:0{len(span[2])}}" for number in range(int(span[2]), int(span[3]) + 1)]
