"""The sentences that go with a leak: why it was left out, or why its figure needs a second look."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from airtally.base.names import name_key
from airtally.survey.charts import Chart
from airtally.survey.doubt import DB, METHODS
from airtally.survey.formulas import Mask
from airtally.survey.leak import Leak
from airtally.survey.sizing import CONTRADICTION, LIMITS, Readings, Sizes
from airtally_core import air

_LARGE_M3_S = 500 * air.CFM_M3_S
_HIGH_GAUGE_PA = 20 * air.BAR_PA
LEFT_OUT = "Left out of the totals."
# How the flags start that put a counted row in doubt.
DOUBTS = ("Contradictory", "Implausible")


def flags_of(leaks: Sequence[Leak], readings: Readings, sizes: Sizes, restated: bool) -> list[list[str]]:
    flags = [[*dict.fromkeys(leak.problems.values()), *_dates_out_of_order(leak)] for leak in leaks]

    def flag(where: Mask, sentence: str) -> None:
        for index in _rows(where):
            flags[index].append(sentence)

    for name, where in sizes.impossible.items():
        for index in _rows(where):
            if name not in leaks[index].problems:
                flags[index].append(LIMITS[name][2])
    given = {name: ~np.isnan(values) for name, values in readings.columns.items()}
    needs_pressure = given["db"] | given["dial"] | given["diameter_m"]
    flag(
        needs_pressure & ~given["pressure_pa"],
        "This reading needs the line pressure. Fill it in, or give --pressure.",
    )
    flag(given["bag_m3"] != given["fill_s"], "A bag needs both its volume and its fill time.")
    flag(
        ~(needs_pressure | given["bag_m3"] | given["fill_s"] | given["flow_m3_s"]),
        "There is no reading. Fill in dB, a dial reading, a diameter, a bag or a flow.",
    )
    flag(given["cd"] & ~given["diameter_m"] & ~sizes.sized, "A discharge coefficient needs a diameter.")
    answers = (~np.isnan(sizes.by_method)).sum(axis=0)
    unmatched = sizes.sized & (readings.named_method >= 0) & ~sizes.named
    flag(unmatched, "The method that the row names has no usable cells, so those that are filled were used.")
    for index in _rows(sizes.sized & (answers > 1) & ~sizes.named):
        flags[index].append(_several_readings(sizes, index))
    for index in _rows((sizes.level_off != 0) | (sizes.pressure_off != 0)):
        charts = readings.db_chart if sizes.flows.method[index] == DB else readings.dial_chart
        flags[index].append(_off_chart(readings.charts[int(charts[index])], sizes, index))
    flag(
        sizes.outside_eq_2_13,
        "This is outside the table behind eq. 2.13, so the isentropic formula was used.",
    )
    flag(
        sizes.too_large, "The flow comes to over 600 m3/min (21,000 cfm), which is no leak. Check the units."
    )
    flag(
        sizes.flows.value > _LARGE_M3_S,
        "Implausible flow: over 14 m3/min (500 cfm) is very large for a leak. Check the units.",
    )
    with np.errstate(invalid="ignore"):
        high = readings.columns["pressure_pa"] - readings.columns["atmosphere_pa"] > _HIGH_GAUGE_PA
    flag(
        high & sizes.sized,
        "Implausible pressure: over 20 bar (290 psi) is rare in plant air. Check its unit.",
    )
    if restated:
        flag(
            sizes.sized & np.isnan(sizes.pressure_pa),
            "It has no pressure, so its flow could not be restated.",
        )
    for indices in repeated_tags(leaks):
        for index in indices:
            flags[index].append(f'The tag "{leaks[index].tag}" is repeated: {len(indices)} rows have it.')
    flag(~sizes.sized, LEFT_OUT)
    return flags


def repeated_tags(leaks: Sequence[Leak]) -> list[list[int]]:
    """The indices of each tag that stands more than once."""
    indices: defaultdict[str, list[int]] = defaultdict(list)
    for index, leak in enumerate(leaks):
        if leak.tag:
            indices[name_key(leak.tag)].append(index)
    return [found for found in indices.values() if len(found) > 1]


def bound_of(level_off: float, pressure_off: float) -> str | None:
    """Which way the chart's edge errs, if the reading is off the chart."""
    if not (level_off or pressure_off):
        return None
    lean = level_off + pressure_off
    return "at least" if lean > 0 else "at most" if lean < 0 else "roughly"


def _rows(where: Mask) -> list[int]:
    return np.flatnonzero(where).tolist()


def _off_chart(chart: Chart, sizes: Sizes, index: int) -> str:
    level_off, pressure_off = float(sizes.level_off[index]), float(sizes.pressure_off[index])
    causes: list[str] = []
    if level_off:
        ends = f"{chart.levels[0]:g} to {chart.levels[-1]:g}{' dB' if chart.scale == 'db' else ''}"
        causes.append(f"the reading is outside {ends}")
    if pressure_off:
        edge_pa, side = (chart.gauge_pa[-1], "above") if pressure_off > 0 else (chart.gauge_pa[0], "below")
        causes.append(
            f"the pressure is {side} {edge_pa / air.PSI_PA:.4g} psig ({edge_pa / air.BAR_PA:.3g} barg)"
        )
    cure = (
        " --chart daniel goes up to 150 psig (10.3 barg)."
        if pressure_off > 0 and chart.name == "up9000"
        else ""
    )
    return (
        f"Off the {chart.name} chart: {' and '.join(causes)}. The figure is the chart's edge, a bound: "
        f"the leak is {bound_of(level_off, pressure_off)} this.{cure}"
    )


def _several_readings(sizes: Sizes, index: int) -> str:
    flows = sizes.by_method[:, index]
    used = METHODS[int(sizes.flows.method[index])].cells
    cells = " and ".join(METHODS[method].cells for method in _rows(~np.isnan(flows)))
    if np.nanmax(flows) > CONTRADICTION * np.nanmin(flows):
        return (
            f"Contradictory cells: {cells} differ more than twofold. The figure is from {used}, "
            "and the interval covers them all. Clear the wrong one."
        )
    return f"More than one method is filled in: {cells}. The figure is from {used}."


def _dates_out_of_order(leak: Leak) -> Iterator[str]:
    if leak.found and leak.repaired and leak.repaired < leak.found:
        yield "Contradictory dates: it was repaired before it was found."
    if leak.retested and (before := leak.repaired or leak.found) and leak.retested < before:
        yield "Contradictory dates: it was retested before it was found or repaired."
