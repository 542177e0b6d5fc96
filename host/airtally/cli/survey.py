"""`airtally survey`."""

from __future__ import annotations

import gc
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from airtally.base.errors import InputError
from airtally.base.units import Quantity
from airtally.cli.old import Plant, amount, money, print_json, write_files
from airtally.cli.options import QuantityType
from airtally.cli.survey_options import (
    at_option,
    chart_option,
    gauge_notes,
    load_chart,
    local_atmosphere_pa,
    shared_options,
)
from airtally.cli.table_options import sheet_options
from airtally.display import Display

if TYPE_CHECKING:
    from airtally.report.survey_table import Table
    from airtally.survey import SizedLeak, Survey
    from airtally.tables import ReadOptions

_FILE = click.Path(path_type=Path)
_TABLES = (".xlsx", ".csv")


@click.command("survey")
@click.argument("sheet", type=_FILE, required=False)
@chart_option
@click.option("--pressure", type=QuantityType("pressure"), help="For rows, and zones, that give none.")
@at_option
@click.option("--repair-cost", metavar="N", help="For rows that give none.")
@click.option("--all", "everything", is_flag=True, help="List every leak, not the first 15.")
@click.option(
    "--out", type=_FILE, multiple=True, help="Write the results as .xlsx or .csv, which reads back in."
)
@click.option("--rebate", type=_FILE, help="Write what a utility's rebate form asks for, as .xlsx or .csv.")
@click.option("--tags", type=_FILE, help="Write tags for the open leaks as .pdf; with no SHEET, blank ones.")
@click.option("--numbers", default="1-40", metavar="A1-A40", help="The numbers of blank tags. Default: 1-40.")
@click.option("--blank", type=_FILE, help="Write an empty sheet to fill in, as .xlsx or .csv.")
@click.option("--force", is_flag=True, help="Replace files that exist, but never an input.")
@shared_options
@sheet_options
def command(
    *,
    sheet: Path | None,
    chart_name: str | None,
    pressure: Quantity | None,
    at: Quantity | None,
    repair_cost: str | None,
    everything: bool,
    out: Sequence[Path],
    rebate: Path | None,
    tags: Path | None,
    numbers: str,
    blank: Path | None,
    force: bool,
    plant: Plant,
    atmosphere_pa: float | None,
    altitude: Quantity | None,
    units: str | None,
    as_json: bool,
    read_options: ReadOptions,
) -> None:
    """Size and cost the leaks of a walk-round, and list what to mend first.

    SHEET has one leak a row. The method follows from the cells that are filled: pressure with db, dial or
    diameter; bag and fill time; or flow.

    \b
    Examples:
      airtally survey --blank walk.xlsx --tags tags.pdf
      airtally survey walk.xlsx --price 0.12 --control load-unload --out results.xlsx
    """
    targets = [*((path, _TABLES) for path in (*out, rebate, blank)), (tags, (".pdf",))]
    _check_targets(
        [(path, endings) for path, endings in targets if path], [sheet, Path(chart_name or "")], force
    )
    if sheet is None:
        if out or rebate or not (blank or tags):
            raise InputError("Give a survey SHEET. To start one: airtally survey --blank walk.xlsx")
        written = write_files(_blanks(blank, tags, numbers, units == "us"), as_json)
        if as_json:
            print_json({"written": written})
        return
    if blank:
        raise InputError("--blank writes an empty sheet, so it takes no SHEET. Leave one of them out.")

    from airtally.cli.survey_output import print_survey, print_survey_json
    from airtally.readers.survey import read_leaks
    from airtally.survey import tally

    # A long sheet makes millions of objects and no cycles, so the collector would only lose time.
    gc.disable()
    click.get_current_context().call_on_close(gc.enable)
    atmosphere_pa = local_atmosphere_pa(plant, atmosphere_pa, altitude)
    chart, chart_warnings = load_chart(chart_name, read_options)
    read = read_leaks(sheet, chart, read_options, atmosphere_pa)
    survey = tally(
        read.leaks,
        plant.pricing,
        site=plant.site,
        chart=chart,
        atmosphere_pa=atmosphere_pa,
        pressure_pa=pressure.si(atmosphere_pa) if pressure else None,
        at_pressure_pa=at.si(atmosphere_pa) if at else None,
        repair_cost=money("--repair-cost", repair_cost),
    )
    warnings = [*survey.warnings, *read.warnings, *chart_warnings, *gauge_notes(plant, pressure, at)]
    warnings += plant.pricing.notes
    typed = pressure or (plant.site and plant.site.pressure)
    like_input = bool(typed and typed.unit.us) if read.us is None else read.us
    display = Display(units == "us" if units else like_input, atmosphere_pa)

    files = _exports(survey, warnings, display, out, rebate, tags)
    if as_json:
        print_survey_json(survey, warnings, write_files(files, quietly=True))
    else:
        print_survey(survey, warnings, display, everything)
        write_files(files, quietly=False)
    if not survey.total.count:
        raise click.exceptions.Exit(1)


def _check_targets(
    targets: Sequence[tuple[Path, Sequence[str]]], inputs: Sequence[Path | None], force: bool
) -> None:
    """Refuses before anything is read or written."""
    seen: set[Path] = set()
    for path, endings in targets:
        if path.suffix.lower() not in endings:
            raise InputError(f"{path}: this file's name must end in {' or '.join(endings)}.")
        if path.resolve() in seen:
            raise InputError(f"{path} is named for two outputs. Give each its own name.")
        seen.add(path.resolve())
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{path} cannot be written. Name a file in a folder that exists.")
        if path.exists() and any(given and given.is_file() and given.samefile(path) for given in inputs):
            raise InputError(f"{path} is an input, which is never replaced. Give the output another name.")
        if path.exists() and not force:
            raise InputError(f"{path} exists. Give another name, or --force to replace it.")


def _table_file(path: Path, tables: Sequence[Table]) -> bytes:
    from airtally.report.survey_files import as_csv, as_xlsx

    return as_csv(tables[0]) if path.suffix.lower() == ".csv" else as_xlsx(tables)


def _blanks(blank: Path | None, tags: Path | None, numbers: str, us: bool) -> dict[Path, bytes]:
    from airtally.report.survey_table import blank_tables

    files = {blank: _table_file(blank, blank_tables(us))} if blank else {}
    if tags:
        from airtally.report.survey_tags import MOST_TAGS, tags_pdf
        from airtally.survey import Leak

        span = re.fullmatch(r"(.*?)(\d{1,9}) *- *(?:\1)?(\d{1,9})", numbers.strip())
        if not span or not 0 <= int(span[3]) - int(span[2]) < MOST_TAGS:
            raise InputError(
                f'--numbers: give a range of at most {MOST_TAGS:,} tags, such as 1-40 or "A001-A080".'
            )
        names = (f"{span[1]}{number:0{len(span[2])}}" for number in range(int(span[2]), int(span[3]) + 1))
        files[tags] = tags_pdf([(Leak(name), "") for name in names], us)
    return files


def _exports(
    survey: Survey,
    warnings: Sequence[str],
    display: Display,
    out: Sequence[Path],
    rebate: Path | None,
    tags: Path | None,
) -> dict[Path, bytes]:
    from airtally.report import survey_table as tables

    files: dict[Path, bytes] = {}
    if out:
        book = tables.result_tables(survey, warnings, display.us)
        files = {path: _table_file(path, book) for path in out}
    if rebate:
        files[rebate] = _table_file(
            rebate, [tables.rebate_table(survey, display.us), tables.notes_table(survey, warnings)]
        )
    if tags:
        from airtally.report.survey_tags import tags_pdf

        still_open = [sized for sized in (*survey.leaks, *survey.misuses) if sized.share_repaired < 1]
        currency = survey.pricing.currency
        files[tags] = tags_pdf(
            [(sized.leak, _size(sized, display, currency)) for sized in still_open], display.us
        )
    return files


def _size(sized: SizedLeak, display: Display, currency: str) -> str:
    if sized.flow_m3_s is None:
        return ""
    share = 1 - sized.share_repaired
    cost = f", {amount(sized.annual_cost * share, currency)}/yr" if sized.annual_cost else ""
    return f"{sized.bound or 'about'} {display.flow(sized.flow_m3_s.value * share)}{cost}"
