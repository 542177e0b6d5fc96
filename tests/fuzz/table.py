"""Any file, read as a summary, a trace and a sheet."""

import gzip
import io
import json
import re
import warnings
from contextlib import suppress
from dataclasses import asdict

import numpy as np
from nptdms import ChannelObject, TdmsWriter

from airtally.base.errors import InputError
from airtally.tables import Field, read_sheet, read_table, summarise
from fuzz.common import ROOT, saved

SEED_LINES = 40
PIECES = [
    *',;\t|" \n\r.:-/+eE0()[]%#\0\xa0é９½²', "", "\n\n", "NaN", "inf", "1e308", "1e-300", "1e-999", "9" * 30,
    "-1", "00", "24", "99", "65535", "PM", "time", "Date", "Hour", "bar", "X_Value", "Total", "2024-02-30",
    "12:00", "0001-01-01", "1900-01-01", "+14:00", "20240314",
]  # fmt: skip
FIELDS = [
    Field("tag", "text"), Field("pressure", "pressure"), Field("db", "number"), Field("diameter", "length"),
    Field("date", "date"), Field("time", "time"),
]  # fmt: skip
OTHER_LAYOUTS = [
    b"X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1e-2,2e-4\n0,1,3,\n1,2,4,\n2,1,3,\n",
    b"Record Length,4,,0.1,2,\nSource,CH1,,0.2,3,\nVertical Units,V,,0.3,2,\n,,,0.4,3,\n",
    b"Vertical Units,CH1:V\nSource,CH1\nSecond,Value\n0.1,2\n0.2,3\n0.3,2\n",
    b"Units,bar,acfm at 7 barg\nRange,10,10\nTime,Pressure,Flow\n0,7,1\n1,-9999,2\n2,6,3\n",
    b"Date,Hour,p_bar\n2026-03-16,22,7\n2026-03-16,23,7\n2026-03-16,24,6\n2026-03-17,1,6\n",
    b"Date,Time,p_bar\n2026-03-16,11 PM,7\n2026-03-16,25:10:00,7\n2026-03-17,26:10:00,6\n",
    b"Time,p_bar\n23:50:00,7\n1900-01-01 00:10:00,7\n1/2/1900 0:10,6\n",
]


def seeds():
    paths = sorted([*ROOT.glob("examples/**/*.?sv"), *ROOT.glob("tests/data/tables/*.*")])
    texts = [b"".join(path.read_bytes().splitlines(keepends=True)[:SEED_LINES]) for path in paths]
    timing = {"wf_increment": 0.5, "wf_start_time": np.datetime64("2026-03-16", "us"), "unit_string": "bar"}
    with TdmsWriter(tdms := io.BytesIO()) as writer:
        writer.write_segment([ChannelObject("Log", "Pressure", np.arange(9.0), timing)])
    return [*texts, *OTHER_LAYOUTS, tdms.getvalue(), gzip.compress(texts[0], mtime=0)]


def mutate(data, chance):
    """One word or sign is replaced, once or wherever it stands."""
    parts = re.findall(rb"\w+|\W", data) or [b""]
    place, new, everywhere = chance.randrange(len(parts)), chance.choice(PIECES), chance.random() < 0.3
    hit = (i == place or (everywhere and part == parts[place]) for i, part in enumerate(parts))
    return b"".join(new.encode() if is_hit else part for part, is_hit in zip(parts, hit, strict=True))


def check_file(path, options=None):
    with suppress(InputError):
        json.dumps(asdict(summarise(path, options)), allow_nan=False, default=str)
    with suppress(InputError):
        table = read_table(path, ["pressure"], ["power", "current"], options=options)
        assert np.isfinite(table.time_s).all() and (np.diff(table.time_s) >= 0).all()
        assert all(len(v) == len(table.time_s) and not np.isinf(v).any() for v in table.values.values())
    with suppress(InputError):
        for row in read_sheet(path, FIELDS, options=options).rows:
            assert np.isfinite(list(row.numbers.values())).all() and not set(row.numbers) & set(row.problems)


def check(data):
    with saved(data, "table.csv") as path, warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        check_file(path)
