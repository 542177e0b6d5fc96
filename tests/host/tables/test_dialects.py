"""A table written in any mix of dialects reads back equal."""

import csv
import gzip
import io
from datetime import datetime, timedelta
from unittest import mock

import numpy as np
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from airtally.tables import read_table
from airtally.tables.formats import content

EPOCH, SERIAL_ZERO = datetime(1970, 1, 1), datetime(1899, 12, 30)
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%Y/%m/%d", "%a %d %b %Y"]
CLOCKS = ["%H:%M:%S", "%I:%M:%S %p", "%H:%M:%S.000", "%H:%M:%S CET", "%H:%M:%S+02:00", "%H:%M:%SZ"]
NUMBER_TIMES = {
    "epoch": ("timestamp", lambda t, _: (t - EPOCH).total_seconds(), 0),
    "epoch_ms": ("Time", lambda t, _: (t - EPOCH).total_seconds() * 1e3, 0),
    "serial": ("Date Time", lambda t, _: (t - SERIAL_ZERO) / timedelta(days=1), 8),
    "elapsed": ("Elapsed time (s)", lambda t, start: (t - start).total_seconds(), 1),
    "elapsed_ms": ("t_ms", lambda t, start: (t - start).total_seconds() * 1e3, 1),
}
# The name, the unit, the pascals in one unit, and those at a reading of zero.
PRESSURES = [
    ("pressure", "kPa abs", 1e3, 0), ("Line Pressure", "barg", 1e5, 101_325), ("DRUCK", "mbar", 100, 101_325),
    ("P", "psig", 6894.757293168, 101_325), ("SystemPressure", "bar(a)", 1e5, 0),
]  # fmt: skip
UNIT_PLACES = ["{} ({})", "{} [{}]", "{}_{}", "{}, {}", "row", "cell"]
PREAMBLES = [
    [], [["Compressor house, süd"], []],
    [["Serial", "10452"], ["Exported", "2024-01-05 10:00"], ["Interval", "10 s"]],
    [["# logger 7"], ["# firmware 1.2"]],
]  # fmt: skip

dialects = st.fixed_dictionaries(
    {
        "container": st.sampled_from(["text", "text", "text", "gzip", "xlsx"]),
        "separator": st.sampled_from(",;\t|"),
        "marks": st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("\xa0", ","), ("'", ".")]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "time": st.sampled_from(list(NUMBER_TIMES))
        | st.tuples(st.sampled_from(DATES), st.sampled_from(CLOCKS), st.booleans()),
        "pressure": st.sampled_from(PRESSURES),
        "unit_place": st.sampled_from(UNIT_PLACES),
        "case": st.sampled_from([str, str.upper, str.lower]),
        "preamble": st.sampled_from(PREAMBLES),
        "flaws": st.sets(
            st.sampled_from(["newest", "blank", "repeat", "total", "cut", "reversed", "trailing"])
        ),
        "chunk_bytes": st.sampled_from([1 << 21, 2048]),
    }
)


def number(value, decimals, marks):
    if np.isnan(value):
        return ""
    return f"{value:,.{decimals}f}".translate({ord(","): marks[0], ord("."): marks[1]})


def time_cells(times, dialect):
    if dialect["time"] in NUMBER_TIMES:
        name, convert, decimals = NUMBER_TIMES[dialect["time"]]
        return [name], [[number(convert(t, times[0]), decimals, ("", dialect["marks"][1]))] for t in times]
    date, clock, split = dialect["time"]
    if split:
        return ["Date", "Time"], [[f"{t:{date}}", f"{t:{clock}}"] for t in times]
    return ["Timestamp"], [[f"{t:{date} {clock}}"] for t in times]


def table_rows(times, readings, power_kw, dialect):
    flaws, place, marks = dialect["flaws"], dialect["unit_place"], dialect["marks"]
    names, body = time_cells(times, dialect)
    heading = [names, [""] * len(names)] if place == "row" else [names]
    for (name, unit), values in ((dialect["pressure"][:2], readings), (("Power", "kW"), power_kw)):
        names.append(place.format(name, unit) if "{" in place else name)
        if place == "row":
            heading[1].append(unit)
        for cells, value in zip(body, values, strict=True):
            text = number(value, 2, marks)
            cells.append(f"{text} {unit}" if text and place == "cell" else text)
    heading[0] = [dialect["case"](name) for name in names]
    body = body[::-1] if "newest" in flaws else body
    body[len(body) // 2 : len(body) // 2] = heading * ("repeat" in flaws) + [[]] * ("blank" in flaws)
    body += [["Total", *[""] * (len(names) - 2), number(12345.6, 2, marks)]] * ("total" in flaws)
    rows = [row[::-1] if "reversed" in flaws else row for row in heading + body]
    return dialect["preamble"] + [[*row, ""] if "trailing" in flaws else row for row in rows]


def encoded(rows, dialect):
    if dialect["container"] == "xlsx":
        with xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True}) as workbook:
            sheet = workbook.add_worksheet()
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
        return data.getvalue()
    text = io.StringIO()
    style = {"delimiter": dialect["separator"], "lineterminator": dialect["line_end"]}
    csv.writer(text, quoting=dialect["quoting"], **style).writerows(rows)
    if "cut" in dialect["flaws"]:
        text.write(text.getvalue().split(dialect["line_end"])[-4][:3])
    data = text.getvalue().encode(dialect["encoding"])
    return gzip.compress(data) if dialect["container"] == "gzip" else data


@settings(max_examples=200)
@given(
    dialect=dialects,
    start=st.datetimes(datetime(2019, 5, 1), datetime(2019, 8, 1)).map(
        lambda t: t.replace(day=13 + t.day % 15)
    ),
    step_s=st.sampled_from([1, 10, 60, 900]),
    count=st.integers(8, 120),
    seed=st.integers(0, 999),
)
def test_any_mix_of_dialects_reads_back_equal(tmp_path_factory, dialect, start, step_s, count, seed):
    random, start = np.random.default_rng(seed), start.replace(microsecond=0)
    times = [start + timedelta(seconds=step_s * index) for index in range(count)]
    _, _, factor, zero_pa = dialect["pressure"]
    readings = (random.uniform(6e5, 8e5, count) / factor).round(2)
    power_kw = random.uniform(900, 1100, count).round(2)
    power_kw[random.integers(count)] = np.nan
    path = tmp_path_factory.getbasetemp() / "dialect"
    path.write_bytes(encoded(table_rows(times, readings, power_kw, dialect), dialect))

    with mock.patch.object(content, "CHUNK_BYTES", dialect["chunk_bytes"]):
        table = read_table(path, ["pressure", "power"])

    assert table.start == (None if "elapsed" in dialect["time"] else start)
    np.testing.assert_array_equal(table.time_s, step_s * np.arange(count))
    np.testing.assert_allclose(table.values["pressure"], readings * factor + zero_pa, rtol=1e-12)
    np.testing.assert_allclose(table.values["power"], power_kw * 1e3, rtol=1e-12)
