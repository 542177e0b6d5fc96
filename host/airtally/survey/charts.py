"""Ultrasonic detectors' charts: flow by line pressure and reading."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from airtally.base.errors import InputError
from airtally.survey.formulas import Floats, Indices, daniel_decibel_flow
from airtally_core import air

Scale = Literal["db", "dial"]

# 6.9 bar is how people write 100 psig, so this little past a chart's edge is still on it.
_PRESSURE_SLACK = 1e-3
# How far past a chart's edge, as a ratio of absolute pressures, its flow is scaled. Daniel's table goes on
# where the up9000 chart ends, and by 125 psig, a ratio of 1.22, the scaling is 9% above it at 50 dB.
_FARTHEST_SCALED = 1.21
_CHOKED_GAUGE_PA = 0.893 * air.ATMOSPHERE_PA
_PATCH_POINTS = 4


class Lookup(NamedTuple):
    """Off the chart, `flow` is from its edge, and `least` and `most` say how far off that may be."""

    flow: Floats
    least: Floats
    most: Floats
    level_off: Floats  # +1 past the loud end, −1 past the quiet end, else 0
    pressure_off: Floats  # +1 above, −1 below, too far to scale; else 0
    scaling: Floats  # of the edge's flow, by absolute pressure; else 1


@dataclass(frozen=True, eq=False)
class Chart:
    """A full grid of flows. Build one with `Chart.from_points`; four points make a 2×2 patch."""

    name: str
    scale: Scale
    gauge_pa: Floats  # rising
    levels: Floats  # rising
    flow_m3_s: Floats  # by pressure, then level

    @classmethod
    def from_points(
        cls, name: str, points: Iterable[tuple[float, float, float]], scale: Scale = "db"
    ) -> "Chart":
        """A chart from (gauge pressure in Pa, reading, flow in m³/s), in any order."""
        flows: dict[tuple[float, float], float] = {}
        for gauge_pa, level, flow in points:
            # Rounded, so that one pressure is one grid line however it was converted.
            point = round(gauge_pa, 6), level
            if not (0 < gauge_pa < 1e8 and abs(level) < 1e3 and 0 <= flow < 1e3):
                raise InputError(f"The point at {_place(*point)} is impossible. Check its signs and units.")
            if flows.setdefault(point, flow) != flow:
                raise InputError(f"The point at {_place(*point)} has two different flows. Keep one.")
        pressures, levels = (sorted({point[axis] for point in flows}) for axis in (0, 1))
        if len(pressures) < 2 or len(levels) < 2:
            raise InputError("A chart needs at least two different pressures and two different readings.")
        try:
            grid = [[flows[pressure, level] for level in levels] for pressure in pressures]
        except KeyError as missing:
            raise InputError(
                f"There is no flow for {_place(*missing.args[0])}. Give every reading at every pressure."
            ) from None
        return cls(name, scale, np.array(pressures), np.array(levels, float), np.array(grid))

    def as_data(self) -> dict[str, object]:
        """All that `look_up` rests on, for a program that does the same elsewhere."""
        return {
            "name": self.name,
            "scale": self.scale,
            "gauge_pa": self.gauge_pa.tolist(),
            "levels": self.levels.tolist(),
            "flow_m3_s": self.flow_m3_s.tolist(),
            "slack": _PRESSURE_SLACK,
            "farthest_scaled": _FARTHEST_SCALED if self.flow_m3_s.size > _PATCH_POINTS else 1.0,
            "choked_gauge_pa": _CHOKED_GAUGE_PA,
        }

    def look_up(self, gauge_pa: Floats, level: Floats) -> Lookup:
        """Bilinear interpolation, which is never carried past the chart's edge.

        A choked flow is in proportion to the absolute pressure, and is so scaled a little past the edge.

        >>> found = CHARTS["up9000"].look_up(np.array([100 * air.PSI_PA]), np.array([50.0]))
        >>> round(found.flow.item() / air.CFM_M3_S, 9)
        3.35
        """
        row, across = _cell(self.gauge_pa, gauge_pa)
        column, along = _cell(self.levels, level)
        grid, across = self.flow_m3_s, across.clip(0, 1)
        first = grid[row, column] * (1 - across) + grid[row + 1, column] * across
        second = grid[row, column + 1] * (1 - across) + grid[row + 1, column + 1] * across
        inside = along.clip(0, 1)
        flow = first * (1 - inside) + second * inside

        # A sensitivity dial is turned down for a louder leak.
        level_off = np.sign(along - inside) * (1 if self.scale == "db" else -1)
        least = np.where(level_off < 0, 0.0, flow)
        most = flow + (level_off > 0) * np.abs((second - first) * (along - inside))
        # Past the edge, the flow at one reading is taken to change no faster than the gauge pressure.
        edge_pa = gauge_pa.clip(self.gauge_pa[0], self.gauge_pa[-1])
        ratio = gauge_pa / edge_pa
        least, most = least * np.minimum(ratio, 1), most * np.maximum(ratio, 1)
        past = np.abs(ratio - 1) > _PRESSURE_SLACK
        scaling = (gauge_pa + air.ATMOSPHERE_PA) / (edge_pa + air.ATMOSPHERE_PA)
        scaled = past & (scaling <= _FARTHEST_SCALED) & (scaling >= 1 / _FARTHEST_SCALED)
        # A patch is picked to lie round its reading, so one that does not is the wrong patch.
        scaled &= (np.minimum(gauge_pa, edge_pa) >= _CHOKED_GAUGE_PA) & (grid.size > _PATCH_POINTS)
        scaling = np.where(scaled, scaling, 1.0)
        return Lookup(flow * scaling, least, most, level_off, np.sign(ratio - 1) * (past & ~scaled), scaling)


def _cell(axis: Floats, values: Floats) -> tuple[Indices, Floats]:
    """The nearest cell of an axis, and how far along it each value lies (0 to 1 inside it)."""
    index = (np.searchsorted(axis, values) - 1).clip(0, len(axis) - 2)
    return index, (values - axis[index]) / (axis[index + 1] - axis[index])


def _place(gauge_pa: float, level: float) -> str:
    return f"{gauge_pa / air.PSI_PA:.4g} psig ({gauge_pa / air.BAR_PA:.3g} barg) and a reading of {level:g}"


def _printed(
    name: str, scale: Scale, psig: Sequence[float], rows: Mapping[float, Sequence[float]], unit_m3_s: float
) -> Chart:
    points = (
        (pressure * air.PSI_PA, level, flow * unit_m3_s)
        for level, flows in rows.items()
        for pressure, flow in zip(psig, flows, strict=True)
    )
    return Chart.from_points(name, points, scale)


# UE Systems, Compressed Air Ultrasonic Leak Detection Guide: the Ultraprobe 9000 and 10,000, in cfm by dB.
_UP9000: dict[float, Sequence[float]] = {
    10: (0.05, 0.08, 0.15, 0.26, 0.35),
    20: (0.2, 0.31, 0.48, 0.73, 0.93),
    30: (0.47, 0.68, 0.96, 1.34, 1.64),
    40: (0.85, 1.18, 1.56, 2.06, 2.45),
    50: (1.35, 1.82, 2.27, 2.87, 3.35),
    60: (1.97, 2.58, 3.09, 3.78, 4.33),
    70: (2.71, 3.47, 4.01, 4.76, 5.37),
    80: (3.58, 4.48, 5.02, 5.81, 6.47),
    90: (4.57, 5.61, 6.13, 6.93, 7.64),
    100: (5.69, 6.87, 7.32, 8.12, 8.85),
}
# The same guide: the Ultraprobe 2000, in cfm by the sensitivity dial.
_UP2000: dict[float, Sequence[float]] = {
    1.0: (8, 7.8, 10, 10.1),
    1.5: (7.3, 7.6, 8.4, 8.8),
    2.0: (6.9, 6.3, 7.2, 8.5),
    2.5: (6, 5.8, 6.2, 8),
    3.0: (5.1, 5.2, 5.7, 7.5),
    3.5: (4.6, 4.6, 4.9, 6.9),
    4.0: (4, 3.7, 3.9, 6.2),
    4.5: (3.7, 3.2, 3.6, 5.5),
    5.0: (2.7, 2.6, 2.8, 3.9),
    5.5: (2.2, 2.2, 2.2, 3.3),
    6.0: (1.8, 1.7, 1.7, 2.3),
    6.5: (1.4, 1.3, 1.3, 2),
    7.0: (0.9, 1, 1, 1.6),
    7.5: (0.7, 0.7, 0.8, 1.1),
    8.0: (0.2, 0.3, 0.5, 1),
    8.5: (0.1, 0.15, 0.3, 0.5),
}
# Daniel 2022, Table 2.2, by dB. Every value that it prints is one of these times 0.0283 m³/min.
_DANIEL: dict[float, Sequence[float]] = {
    10: (0.05, 0.1, 0.2, 0.3, 0.4, 0.4, 0.6),
    20: (0.2, 0.3, 0.5, 0.7, 0.9, 1.1, 1.3),
    30: (0.5, 0.7, 1, 1.3, 1.6, 1.9, 2.2),
    40: (0.8, 1.2, 1.6, 2.1, 2.5, 2.8, 3.2),
    50: (1.3, 1.8, 2.3, 2.9, 3.4, 3.8, 4.3),
    60: (2, 2.6, 3.1, 3.8, 4.3, 4.8, 5.4),
    70: (2.7, 3.5, 4, 4.8, 5.4, 5.9, 6.6),
    80: (3.6, 4.5, 5, 5.8, 6.5, 7.1, 7.8),
    90: (4.6, 5.6, 6.1, 6.9, 7.6, 8.3, 9.1),
    100: (5.7, 6.9, 7.3, 8.1, 8.8, 9.6, 10.4),
}
# Eq. 2.12 is itself bilinear, so its corners give it exactly. They span the range where it fits its table.
_EQ_2_12 = [(p, db, daniel_decibel_flow(db, p)) for p in (517e3, 150 * air.PSI_PA) for db in (20.0, 100.0)]

CHARTS: Mapping[str, Chart] = {
    chart.name: chart
    for chart in (
        _printed("up9000", "db", (10, 25, 50, 75, 100), _UP9000, air.CFM_M3_S),
        _printed("up2000", "dial", (25, 50, 75, 100), _UP2000, air.CFM_M3_S),
        _printed("daniel", "db", (10, 25, 50, 75, 100, 125, 150), _DANIEL, 0.0283 / 60),
        Chart.from_points("eq2.12", _EQ_2_12),
    )
}


def built_in_chart(name: str) -> Chart | None:
    """The chart of this name, however it is spaced and capitalised."""
    key = "".join(name.lower().split()).replace("-", "").replace("ultraprobe", "up").replace("eq.", "eq")
    return CHARTS.get({"up10000": "up9000", "up550": "up2000"}.get(key, key))
