"""The reference files of each kind of channel give their known energy."""

import pytest


@pytest.mark.parametrize(
    ("name", "expected"),
    [("long_table", 80), ("three_phases", 80), ("energy_counter", 80), ("change_of_value", 160)],
)
def test_reference_cases(reference_data, monitored, name, expected):
    result = monitored(reference_data / "cases" / "files" / f"{name}.csv")
    assert result["energy_kwh"] == pytest.approx(expected, rel=0.005)
    assert not result["codes"] & {"gaps_in_time", "each_column_a_compressor"}
