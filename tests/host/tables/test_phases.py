"""The phases of one machine."""

import pytest

from airtally.tables import Channel, ReadOptions, find_columns, read_table, summarise
from known_plant import KWH, TIMES, codes, kw, readings, stamp, table, wide


def phases(t):
    return [round(share * kw(t), 2) for share in (0.32, 0.33, 0.35)]


@pytest.mark.parametrize(
    ("pattern", "letters"),
    [
        ("Power kW ({})", "ABC"), ("Power {} (kW)", "ABC"), ("L{} kW", "123"), ("P_L{} [kW]", "123"),
        ("Phase {} Power (kW)", "123"), ("kW_{}", "RST"), ("Power kW ({})", "UVW"), ("P{} (kW)", "123"),
        ("Comp 1 kW Ph{}", "ABC"), ("Power (kW) [{}]", "abc"), ("activePowerL{} (kW)", "123"),
    ],
)  # fmt: skip
def test_phases_add_up(file, pattern, letters):
    path = file(wide(",".join(map(pattern.format, letters)), phases))
    result = read_table(path, ["power"], ["current", "temperature"])
    assert list(result.values) == ["power"]
    assert result.values["power"] == pytest.approx([1000 * kw(t) for t in TIMES])
    assert [(c.role, c.unit) for c in summarise(path).columns[1:]] == [("power", "kW")] * 3


@pytest.mark.parametrize(
    "header",
    ["Ia,Ib,Ic", "I1,I2,I3", "Current (A),Current (B),Current (C)",
     "Current A (A),Current B (A),Current C (A)",
     "IL1 [A],IL2 [A],IL3 [A]", "L1 (A),L2 (A),L3 (A)", "Amps R,Amps S,Amps T"],
)  # fmt: skip
def test_currents_are_averaged(file, header):
    result = read_table(file(wide(header, phases)), ["current"], ["temperature"])
    assert list(result.values) == ["current"]
    assert result.values["current"] == pytest.approx([kw(t) / 3 for t in TIMES])


@pytest.mark.parametrize(
    ("fourth", "share", "expected"),
    [
        ("Power kW (Total)", 1.01, 1.01),
        ("Total kW", 1.01, 1.01),
        ("Power kW (Avg)", 1 / 3, 1),
        ("kW max", 1.2, 1),
    ],
)
def test_a_machine_is_counted_once(file, monitored, fourth, share, expected):
    path = file(
        wide(f"Power kW (A),Power kW (B),Power kW (C),{fourth}", lambda t: (*phases(t), share * kw(t)))
    )
    assert monitored(path)["energy_kwh"] == pytest.approx(expected * KWH, rel=0.004)


@pytest.mark.parametrize(
    ("header", "machines"),
    [
        ("C1 kW L1,C1 kW L2,C1 kW L3,C2 kW L1,C2 kW L2,C2 kW L3", 2),
        ("Compressor A kW,Compressor B kW,Compressor C kW", 3),
        ("Compressor (A) kW,Compressor (B) kW,Compressor (C) kW", 3),
        ("A (kW),B (kW),C (kW)", 3), ("Power 1 (kW),Power 2 (kW),Power 3 (kW)", 3),
        ("C1 kW,C1 kWh,C2 kWh", 2), ("Power (kW),Q (kvar),Power (kVA)", 1), ("P (kW),Q (kW),S (kW)", 1),
    ],
)  # fmt: skip
def test_how_many_machines(file, header, machines):
    path = file(wide(header, lambda t: phases(t) * (header.count(",") // 3 + 1)))
    assert len(find_columns([path], ["power"], ReadOptions())["power"]) == machines


def test_machines_that_take_turns_are_no_phases(file):
    path = file(wide("Power A (kW),Power B (kW),Power C (kW)", lambda t: (kw(t), 80 - kw(t), 0)))
    assert len(find_columns([path], ["power"], ReadOptions())["power"]) == 3


def test_units_and_reactive_power_keep_their_meaning(file):
    path = file(
        wide(
            "Current (A),Temp (C),Power kW (C),Q,Q (kvar),Tank volume (m3)",
            lambda t: (9, 20, 5, 3, 3, 2),
            TIMES[:9],
        )
    )
    assert [c.role for c in summarise(path).columns] == [
        "time",
        "current",
        "temperature",
        "power",
        None,
        None,
        None,
    ]


def test_phases_by_name_and_in_a_long_table(file):
    rows = [(stamp(t + i), f"C1 kW L{i + 1}", value) for t in TIMES for i, value in enumerate(phases(t))]
    path = file(table("Time,Tag,Value", rows))
    result = read_table(path, [], channels={"c": Channel("C1", ("power", "current"))})
    assert readings(result, "c")[1] == pytest.approx([1000 * kw(t) for t in TIMES])
    assert "one_phase_named" in codes(read_table(path, ["power"], options=ReadOptions(("power=C1 kW L2",))))
