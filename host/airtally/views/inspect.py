"""How a file was read. Means stay in the file's own units."""

from collections.abc import Iterator

from airtally.base.findings import Finding
from airtally.tables import Summary
from airtally.views import blocks as b
from airtally.views.display import Display
from airtally.views.figures import Figure
from airtally.views.words import duration

_SEPARATORS = {"\t": "tabs", " ": "spaces", ",": "commas", ";": "semicolons"}
_ORDERS = {"dmy": ", day first", "mdy": ", month first", "ymd": ", year first"}
_MEAN_DIGITS = 5  # enough to check a mean against a spreadsheet's


def view(summary: Summary, display: Display, names_file: bool = False) -> b.View:
    """A script gets the file's name in each finding. People have it in the heading."""

    def data() -> dict[str, object]:
        keys = ("header", "role", "unit", "mean", "count")
        columns = [{key: getattr(column, key) for key in keys} for column in summary.columns]
        times = {"start": summary.start, "end": summary.end, "step_s": summary.step_s}
        return {"rows": summary.rows, **times, "columns": columns, "dialect": summary.dialect}

    findings = summary.findings if names_file else [finding.about("") for finding in summary.findings]
    return b.View(display, findings, data, lambda: _blocks(summary, display))


def _blocks(summary: Summary, display: Display) -> Iterator[b.Block]:
    yield b.Heading(summary.name)
    yield b.Facts(list(facts(summary)))
    rows: list[list[b.Cell]] = []
    for column in summary.columns:
        values = [None, None] if column.mean is None else [Figure(column.count), mean_cell(column.mean)]
        rows.append([Figure(column.number), column.header, column.role, column.unit, *values])
    yield b.Listing([b.Column(title) for title in ("No.", "Header", "Role", "Unit", "Values", "Mean")], rows)
    yield b.Paragraph(display.say(Finding("how_to_correct_reading")))


def facts(summary: Summary) -> Iterator[tuple[str, str]]:
    dialect = summary.dialect
    separator = str(dialect["separator"] or "")
    parted = separator and f"separated by {_SEPARATORS.get(separator, repr(separator))}"
    kind = (
        dialect["format"],
        parted,
        dialect["encoding"],
        "decimal commas" if dialect["decimal"] == "," else "",
    )
    yield "Format", ", ".join(str(part) for part in kind if part)
    header = f"header in row {dialect['header_row']}" if dialect["header_row"] else "no header"
    yield "Rows", f"{summary.rows:,}, from row {dialect['first_row']}; {header}"
    yield "Time", f"{dialect['time'] or 'not known'}{_ORDERS.get(str(dialect['date_order']), '')}"
    if summary.span_s is not None:
        dates = f"{summary.start} to {summary.end}: " if summary.start else ""
        step = f", a row every {duration(summary.step_s)}" if summary.step_s else ""
        yield "", f"{dates}{duration(summary.span_s)}{step}"


def mean_cell(value: float) -> b.Cell:
    """Outside this range, digits written out in full cannot be counted by eye."""
    return (
        Figure.rough(value, digits=_MEAN_DIGITS) if 1e-6 < abs(value) < 1e15 else f"{value:.{_MEAN_DIGITS}g}"
    )
