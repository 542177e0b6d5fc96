"""A survey sheet, and a detector's chart."""

from dataclasses import dataclass
from pathlib import Path

from airtally.base.errors import InputError
from airtally.survey import Chart, Leak
from airtally.survey import sheet as rows
from airtally.survey.charts import CHARTS, built_in_chart
from airtally.survey.tallying import some_of
from airtally.tables import ReadOptions, read_sheet


@dataclass(frozen=True)
class LeakSheet:
    leaks: list[Leak]
    warnings: list[str]
    us: bool | None  # whether its leading unit is a US one; None if it has no unit


def read_leaks(path: Path, chart: Chart | None, options: ReadOptions, atmosphere_pa: float) -> LeakSheet:
    table = read_sheet(path, rows.sheet_fields(chart), options=options, atmosphere_pa=atmosphere_pa)
    rows.check_columns(table, path.name)
    warnings = [*table.warnings, *rows.set_aside_other_hours(table)]
    if unused := rows.unused_columns(table):
        warnings.append(f"Columns that were not used: {some_of(unused)}. --column gives one a role.")
    units = (table.units[role].us for role in ("pressure", *rows.READING_ROLES) if role in table.units)
    return LeakSheet(rows.leaks_from(table, chart, atmosphere_pa), warnings, next(units, None))


def read_chart(
    name: str, folder: Path = Path(), options: ReadOptions | None = None
) -> tuple[Chart, list[str]]:
    """A built-in chart, or the one in a file, with the reader's warnings. `options` are the sheet's."""
    if chart := built_in_chart(name):
        return chart, []
    path = folder / name
    if not path.is_file():
        raise InputError(f'The chart "{name}" is neither a file nor built in ({", ".join(CHARTS)}).')
    table = read_sheet(path, rows.CHART_FIELDS, options=options and ReadOptions(decimal=options.decimal))
    return rows.chart_from(table, path.name), table.warnings
