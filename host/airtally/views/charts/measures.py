"""The modelled plant as it runs now, and with its measures."""

import numpy as np

from airtally.monitor.arrays import Floats
from airtally.monitor.clock import MINUTE_S, WallClock
from airtally.system.measures.service import Service
from airtally.system.model.fitted_plant import FittedPlant
from airtally.views.charts import BLUE, KILOWATTS, RED, Chart, Panel, Scale, Span, Window
from airtally.views.display import Display

_NOW = "#8592a0"


def _served_pa(service: Service) -> Floats:
    """A plant that is off or filling would squeeze the pressures that matter into a few pixels."""
    return np.where(service.pressure_pa >= service.lowest_pa, service.pressure_pa, np.nan)


def service_chart(
    study: FittedPlant,
    clock: WallClock,
    now: Service,
    new: Service,
    display: Display,
    shown: Span | None = None,
) -> Chart:
    time_s, gauge = study.fitted.record.time_s, Scale.gauge(display)
    window = Window(clock, float(time_s[0]), float(time_s[-1]) + MINUTE_S, shown)
    both = ("Now", _NOW, now), ("With the measures", BLUE, new)
    pressures = [window.minutes(name, colour, time_s, _served_pa(own), gauge) for name, colour, own in both]
    powers = [window.minutes(name, colour, time_s, own.power_w, KILOWATTS) for name, colour, own in both]
    if needed := study.site.lowest_pressure:
        floor_pa = np.full(len(time_s), needed.si(study.fitted.plant.atmosphere_pa))
        pressures.append(window.minutes("Needed", RED, time_s, floor_pa, gauge, "dashed"))
    pressure = Panel("Pressure while the air is on", gauge.unit, pressures * study.fitted.has_pressure, False)
    return window.chart([pressure, Panel("Power", KILOWATTS.unit, powers)])
