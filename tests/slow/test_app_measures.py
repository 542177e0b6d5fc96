"""What the Logs and Measures pages change gives the commands' figures, and reads no log again."""

from dataclasses import replace

import pytest

from airtally.app.audit import run_audit
from airtally.app.workspace import Workspace, marks, measures
from airtally.base.schedule import parse_stretch
from airtally.sim.factory import Factory, Opening, simulate
from airtally.system.measures.file import KEYS
from airtally.web.pages.measures import keys


def opened(folder, factory, days):
    (folder / "logs").mkdir()
    (folder / "logs/log.csv").write_text(simulate(factory, days, 10).csv())
    (folder / "site.toml").write_text("\n".join(["price_per_kwh = 0.12", *factory.site_lines(), ""]))
    return Workspace(folder)


def test_a_mark_moves_the_alarms_as_a_fresh_reading_does(tmp_path):
    workspace = opened(tmp_path, Factory(openings=(Opening(4 * 86400, 1 / 60),)), 6)
    before = workspace.analyst.wait().audit.evidence.watches[0].result
    logged = parse_stretch("2026-03-02 to 2026-03-07")
    marks.mark(workspace, parse_stretch("2026-03-06 to 2026-03-07"), "leave_out", logged)
    marks.mark(workspace, parse_stretch("2026-03-03 02:00 to 04:00"), "marked_idle", logged)
    after = workspace.analyst.wait().audit.evidence.watches[0].result
    assert "logs" not in workspace.analyst.memory.worked
    assert after.as_json() == run_audit(tmp_path).evidence.watches[0].result.as_json()
    assert [any(alarm.kind == "leak" for alarm in each.alarms) for each in (before, after)] == [True, False]


@pytest.mark.parametrize(("machines", "us"), [(1, True), (2, False)])
def test_every_kind_can_be_added_sized_and_moved(tmp_path, machines, us):
    one = Factory().compressors[0]
    second = replace(one, cut_in_pa=one.cut_in_pa - 30e3)
    workspace = opened(tmp_path, Factory(compressors=(one, second)[:machines]), 1)
    plant = workspace.analyst.wait().audit.study.plant
    assert keys.KINDS.keys() == keys.OWN.keys() == KEYS.keys()
    for kind in KEYS:
        measures.add(workspace, kind, plant, us)
    with workspace.path("measures.toml").open("a") as file:
        file.write("# Quoted in May\n")
    listed, sized = measures.listed(workspace), set()
    for index, measure in enumerate(listed):
        if size := measures.size_of(measure, plant, us):
            assert 0 < size.low <= size.value * 1.0001 and size.value <= size.high
            ends = [measures.tried(plant, [measure], 0, size, end) for end in (size.low, size.high)]
            assert ends[0].saving.kwh.value != ends[1].saving.kwh.value
            measures.change(workspace, "Size", index, measure.kind, {size.place: size.written(size.high)})
            assert measures.size_of(measures.listed(workspace)[index], plant, us).value == pytest.approx(
                size.high
            )
            sized.add(measure.kind)
    assert KEYS.keys() - sized == ({"switch-off"} if machines == 1 else {"switch-off", "set-points"})
    written = [each.written for each in measures.listed(workspace)]
    for index in range(len(KEYS) - 1, 0, -1):
        measures.move(workspace, index, index - 1)
    measures.move(workspace, 5, 4)
    order = [7, 0, 1, 2, 4, 3, 5, 6]
    assert [each.written for each in measures.listed(workspace)] == [written[n] for n in order]
    assert "# Quoted in May" in workspace.path("measures.toml").read_text()
    assert len(workspace.analyst.wait().audit.study.improvement.assessment.measures) == len(KEYS)
    assert set(workspace.analyst.memory.worked) <= {"hash", "measures"}
