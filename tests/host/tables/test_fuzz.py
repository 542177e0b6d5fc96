"""Damaged files give a sound result or one clear message, and never a traceback.

For a longer run: AIRTALLY_FUZZ_CASES=20000 pytest tests/host/tables/test_fuzz.py
"""

import json
import os
import random
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from airtally.tables import ReadOptions
from airtally.tables.notes import Notes
from airtally.tables.values.cells import pa
from airtally.tables.values.numbers import Dialect, NumberReader
from airtally.tables.values.numerals import parse_numeral
from fuzz.table import PIECES, check_file

pytestmark = pytest.mark.filterwarnings("error")

DATA = Path(__file__).parents[2] / "data" / "tables"
SEEDS = [
    *(path.read_bytes().decode() for path in sorted(DATA.glob("*.*"))),
    "time_s,pressure_kpa_abs,power_kw\n0,700.5,1e1\n0.1,700.25,12\n0.2,700,13\n0.3,699.5,14\n",
    'Title\n\nDate;Time;Pressure\n;;bar\n01/02/24;23:59;"7,5"\n'
    "02/02/24;00:00;7,4 bar\n02/02/24;00:00;1.234\nTotal;;3",
    "stamp p_bar\n2023-10-29 02:59:00 7\n2023-10-29 02:00:00 6\n2023-10-29 02:01:00 5\n",
    "Timestamp,Tag,Value,Unit\n1700000000,P,7,bar\n1700000000,C1,50,kW\n1700000010,P,6,bar\n",
    "time,p_bar,time,kW\n26-Aug-15 1:50:50 PM BST,7,45365.5,50\n26-Aug-15 1:50:40 PM BST,6,45365.6,51\n",
    'tag,pressure_psig,db,diameter,date\n007,90,45,1/8",13/02/24\nB,6 bar,50 dB,3 mm,45365\n',
    "0.000\t3.826\t7.652\n100.000\t3.826\t7.651\n1.200.000\t3.826\t7.653\n",
    "Year,Month,Day,Hour,Minute,p_bar\n2024,3,14,10,0,7\n2024,3,14,10,1,6\n",
]
OPTIONS = [
    *[ReadOptions()] * 4, ReadOptions(("time=1:ms", "pressure=3:barg")), ReadOptions(("time=1+2",)),
    ReadOptions(step_s=1), ReadOptions(header_row=0), ReadOptions(header_row=2, decimal=","),
    ReadOptions(("time=2",), date_order="ymd"), ReadOptions(separator=" "),
]  # fmt: skip


def damaged(text, chance):
    for _ in range(chance.choice([1, 1, 2, 4, 8])):
        parts = re.findall(chance.choice([r"(?s).", r"\w+|\W", r".*\n?", r"[^,;\t\n]+|\W"]), text) or [""]
        here, there = chance.randrange(len(parts)), chance.randrange(len(parts))
        match chance.randrange(7):
            case 0:
                parts[here] = chance.choice(PIECES)
            case 1:
                parts.insert(here, chance.choice(PIECES))
            case 2:
                parts[here], parts[there] = parts[there], parts[here]
            case 3:
                parts.insert(here, parts[there] * chance.choice([1, 3]))
            case 4:
                old, new = parts[here], chance.choice(PIECES)
                parts = [new if part == old else part for part in parts]
            case 5:
                del parts[here]
            case _:
                del parts[max(here, there) :]
        text = "".join(parts)
    return text


def test_damaged_files(file):
    for case in range(int(os.environ.get("AIRTALLY_FUZZ_CASES", "200"))):
        chance = random.Random(case)
        check_file(file(damaged(chance.choice(SEEDS), chance)), chance.choice(OPTIONS))


def test_what_fuzzing_found(file):
    for text, options in json.loads((DATA / "fuzz" / "found.json").read_text(encoding="utf-8")):
        check_file(file(text), ReadOptions(**options))


@given(
    st.lists(st.text("0019.,.,- e'/½９", max_size=9) | st.floats(-1e9, 1e9).map(repr), min_size=1),
    st.sampled_from(".,"),
)
def test_columns_read_as_their_cells_do_one_by_one(texts, mark):
    numerals = [parse_numeral(text) for text in texts]
    expected = [numeral.value(mark) if numeral and not numeral.suffix else np.nan for numeral in numerals]
    reader = NumberReader("x", None, "", Dialect(mark, None, ";"), 0, Notes(""))
    if not any(numeral and numeral.form == ".." for numeral in numerals):
        values = reader.read(pa.array(texts), np.arange(len(texts)))
        np.testing.assert_allclose(values, expected, rtol=1e-14, atol=1e-200)
