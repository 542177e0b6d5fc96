"""Any file, read as a summary, a trace and a sheet."""

import gzip
import json
import re
import warnings
from contextlib import suppress
from dataclasses import asdict

import numpy as np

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


def seeds():
    paths = sorted([*ROOT.glob("examples/**/*.?sv"), *ROOT.glob("tests/data/tables/*.*")])
    texts = [b"".join(path.read_bytes().splitlines(keepends=True)[:SEED_LINES]) for path in paths]
    return [*texts, gzip.compress(texts[0], mtime=0)]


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
