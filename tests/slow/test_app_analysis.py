"""The app's figures are the command's, though an edit works out only what it touches."""

import json
import re
import shutil
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from airtally.app.audit import run_audit
from airtally.app.workspace import Workspace, files
from airtally.app.workspace.preview import files_like, preview
from airtally.base.progress import Cancelled
from airtally.render.script import as_json
from airtally.views import wording
from airtally.views.audit import view
from airtally.views.display import Display
from airtally.views.options import Way, option

EXAMPLES = Path(__file__).parents[2] / "examples"
YEAR = {"estimates", "savings", "baseline", "measures"}  # the steps that rest on a price


@pytest.fixture
def workspace(tmp_path):
    for name, source in {
        "logs/a.csv": "factory.csv",
        "site.toml": "factory.toml",
        "survey.csv": "survey.csv",
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(EXAMPLES / source, tmp_path / name)
    return Workspace(tmp_path)


def figures(shown):
    data = json.loads(as_json(shown), parse_float=lambda text: f"{float(text):.7g}")
    return data | {key: sorted(map(str, data[key])) for key in ("findings", "warnings")}


def test_an_edit_works_out_only_what_it_touches_and_gives_the_same_figures(workspace):
    def worked():
        shown = view(workspace.analyst.wait().audit, Display())
        return shown, set(workspace.analyst.memory.worked) - {"hash"}

    assert worked()[1] == {"survey", "look", "logs", "model", *YEAR}
    prices = {("price_per_kwh",): 0.31, ("hours_per_year",): 6000, ("demand_charge_per_kw_month",): 9}
    workspace.set("site.toml", "Prices", prices | {("zones", 0): {"name": "Hall"}})
    (shown, steps), afresh = worked(), view(run_audit(workspace.folder), Display())
    assert steps == YEAR
    assert figures(shown) == figures(afresh)
    with workspace.path("survey.csv").open("a") as sheet:
        sheet.write("\n")
    workspace.look()
    assert worked()[1] == {"survey"}
    workspace.set("site.toml", "Idle", {("monitor", "idle"): ["Sun"]})
    assert worked()[1] == {"logs", "model", *YEAR}


def test_a_cancelled_analysis_stays_stopped_until_it_is_wanted(workspace):
    workspace.analyst.cancel()
    assert workspace.analyst.current() is None
    assert workspace.analyst.memory.worked == []
    with pytest.raises(Cancelled):
        workspace.analyst.wait(lambda share: workspace.analyst.cancel())


def test_a_corrected_log_is_still_joined_with_its_visit(tmp_path):
    def write(name, header, late, stamp, value):
        times = [datetime(2026, 3, 2, 0, 0) + timedelta(minutes=n) for n in range(180)]
        rows = [f"{time + late:{stamp}},{value(n)}" for n, time in enumerate(times)]
        (tmp_path / "logs" / name).write_text("\n".join([f"Time,{header}", *rows, ""]))

    (tmp_path / "logs").mkdir()
    write("p.csv", "Pressure (barg)", timedelta(), "%Y-%m-%d %H:%M", lambda n: 7 + n % 5 / 10)
    write("c.csv", "Oil 1 (mV)", timedelta(hours=12), "%m/%d/%Y %H:%M", lambda n: 30000 + n % 2)
    workspace = Workspace(tmp_path)
    notes = {"read_as": {"2": "power [W]"}, "clock_shift": "-12 h", "date_order": "mdy"}
    files.set_notes(workspace, "Correct", ["logs/c.csv"], notes)
    (watch,) = run_audit(tmp_path).evidence.watches
    assert (watch.files, watch.result.last_s) == (("logs/c.csv", "logs/p.csv"), 179 * 60)
    assert watch.result.energy_kwh == pytest.approx(90, rel=0.02)
    shown = preview(workspace, "logs/c.csv")
    assert (shown.summary.start, shown.summary.columns[1].role) == (datetime(2026, 3, 2), "power")
    assert shown.readings.curves[0].high.max() == pytest.approx(30001)
    assert files_like(workspace, "logs/c.csv") == []


def test_no_cure_in_the_app_names_a_flag_a_key_or_a_settings_file():
    cures = set(re.findall(r"\{@([\w-]+):?([^{}]*)\}", str(wording.sentences())))
    said = [option(name, example, Way.APP) or "" for name, example in cures]
    assert len([*filter(None, said)]) > 30
    assert [text for text in said if re.search(r"--|toml|_|\[|`", text)] == []
