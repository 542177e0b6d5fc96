"""Marks, types of day, and the rows that a chart is drawn from."""

import tempfile
from datetime import date, datetime

import numpy as np
import pytest

from airtally.app.workspace import Workspace, marks
from airtally.base.errors import InputError
from airtally.base.schedule import parse_stretch
from airtally.monitor.clock import WallClock
from airtally.monitor.kept_rows import KeptRows
from airtally.monitor.thinning import Slots
from airtally.system.year.scale import DayType
from airtally.views.charts import SLOTS, Scale, Window, moment_at

WEEK = parse_stretch("2026-03-02 to 2026-03-08")


def kept(time_s, values):
    rows = KeptRows({"power": "power"}, {"power": "C1"})
    for part in np.array_split(np.arange(len(time_s)), 7):
        rows.add(time_s[part], {"power": values[part]})
    return rows


def test_no_zoom_loses_a_peak_or_sends_more_than_a_screen_holds():
    random = np.random.default_rng(1)
    time_s = np.arange(200_000.0)
    values = random.normal(size=len(time_s)).astype(np.float32).astype(np.float64)
    values[random.integers(len(values), size=500)] = np.nan
    rows = kept(time_s, values)
    for minutes in (1, 10, 300, 899, 900, 3000):
        first = 60 * int(random.integers(300))
        slots = rows.slots("power", first, first + 60 * minutes - 1, 60 * minutes / SLOTS)
        own = values[first : first + 60 * minutes]
        assert (slots.low.min(), slots.high.max()) == (np.nanmin(own), np.nanmax(own))
        assert np.average(slots.mean, weights=slots.readings) == pytest.approx(np.nanmean(own))
        assert len(slots.mean) <= SLOTS + 1
    assert rows.slots("power", 70_000, 70_009, 0.01).mean.tolist() == values[70_000:70_010].tolist()


def test_a_full_disk_leaves_the_minutes(monkeypatch):
    def refuse(**_):
        raise OSError

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    rows = kept(np.arange(420.0), np.arange(420.0))
    assert rows.slots("power", 0, 120, 0.1).high.tolist() == [59, 119]
    assert rows.step_s("power") == 60


def test_a_chart_follows_the_wall_clock_and_breaks_at_a_gap():
    clock = WallClock(datetime(2026, 3, 29), [(7200.0, 3600.0)])
    window = Window(clock, 0, 20_000, parse_stretch("2026-03-29 04:00 to 04:10").seconds)
    assert (window.first_s, window.last_s) == (10_800, 11_400)
    time_s = np.array([10_800.0, 10_810, 11_300])
    line = window.line("", "", Slots.of(time_s, np.array([1.0, 2, 3])), 10, Scale(""))
    assert (moment_at(line.at[0]), line.values) == (datetime(2026, 3, 29, 4), [1, 2, None, 3])


def test_a_mark_takes_the_place_of_what_was_said_of_that_time(tmp_path):
    (tmp_path / "site.toml").write_text('[monitor]\nleave_out = "2026-03-03"  # the service\n')
    workspace = Workspace(tmp_path)
    marks.mark(workspace, parse_stretch("2026-03-03 12:00 to 13:00"), "marked_idle", WEEK)
    assert [(f"{each.start:%H}-{each.end:%H}", kind) for each, kind in marks.marks_of(workspace)] == [
        ("00-12", "leave_out"), ("12-13", "marked_idle"), ("13-00", "leave_out"),
    ]  # fmt: skip
    assert "# the service" in (tmp_path / "site.toml").read_text()
    with pytest.raises(InputError, match="whole log"):
        marks.mark(workspace, WEEK, "leave_out", WEEK)


def test_a_day_has_one_type(tmp_path):
    (tmp_path / "site.toml").write_text('[calendar]\nshutdowns = ["2026-03-05 to 2026-03-07"]\n')
    workspace, friday = Workspace(tmp_path), date(2026, 3, 6)
    marks.set_day_type(workspace, friday, DayType("Sun", "found", 52, (date(2026, 3, 8),)))
    assert workspace.values("site.toml") == {
        "calendar": {"shutdowns": ["2026-03-05", "2026-03-07"]},
        "day_types": [{"name": "Sun", "dates": ["2026-03-06", "2026-03-08"]}],
    }
    marks.set_day_type(workspace, friday, None)
    assert workspace.values("site.toml")["day_types"] == [{"name": "Sun", "dates": ["2026-03-08"]}]
