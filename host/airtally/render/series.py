"""The monitor's minutes as a table, for a spreadsheet."""

import numpy as np

from airtally.monitor import MonitorResult
from airtally.render.own_files import SERIES_HEADERS
from airtally.views.display import Display

_DATED, _UNDATED = SERIES_HEADERS


def as_csv(result: MonitorResult, display: Display) -> bytes:
    """One row a minute. The headers carry the units, so airtally can read it back."""
    series, idle = result.series, np.zeros(len(result.series.time_s), int)
    for period in result.idle:
        idle[slice(*np.searchsorted(series.time_s, [period.start_s, period.end_s]))] = 1
    (flow, per_flow), (pressure, per_pressure) = display.unit("flow"), display.unit("drop")
    flow = flow.replace("/", "_")
    gauge_pa = None if series.pressure_pa is None else series.pressure_pa - result.atmosphere_pa
    wanted = (
        (f"pressure_{pressure}g", gauge_pa, per_pressure),
        ("power_kw", series.power_w, 1e3),
        ("current_a", series.current_a, 1.0),
        (f"demand_{flow}", series.demand_m3_s, per_flow),
        (f"leak_{flow}", series.leak_m3_s, per_flow),
        (f"useful_{flow}", series.useful_m3_s, per_flow),
    )
    columns = {header: values / factor for header, values, factor in wanted if values is not None}
    lines = [(_DATED if result.clock.start else _UNDATED) + ",".join(columns) + "\n"]
    for time_s, is_idle, *values in zip(series.time_s.tolist(), idle, *columns.values(), strict=True):
        cells = ("" if np.isnan(value) else f"{value:z.3f}" for value in values)
        lines.append(f"{result.clock.iso(time_s) or round(time_s)},{is_idle},{','.join(cells)}\n")
    return "".join(lines).encode()
