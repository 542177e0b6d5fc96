"""How a test will go, before anyone walks to the plant."""

from dataclasses import dataclass, field, replace

from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.base.units import Quantity
from airtally.box.board_file import load_board
from airtally.box.forecast import Forecast, forecast
from airtally.box.limits import Limits
from airtally_core import air, settings
from airtally_core.plan import AirSystem


@dataclass(frozen=True)
class PlanRequest:
    volume_m3: float
    leak_m3_s: float
    pressure: Quantity
    limits: Limits = field(default_factory=Limits)
    board: str = "pico"
    atmosphere_pa: float = air.ATMOSPHERE_PA


def plan(request: PlanRequest) -> Forecast:
    atmosphere_pa = request.atmosphere_pa
    chosen = {**settings.DEFAULTS, **request.limits.settings(atmosphere_pa), "atmosphere_pa": atmosphere_pa}
    system = AirSystem(request.pressure.si(atmosphere_pa), request.volume_m3, request.leak_m3_s)
    try:
        expected = forecast(load_board(request.board), system, chosen)
    except settings.Refused as error:
        raise InputError(str(error)) from None
    if any(given and given.unit.reference is None for given in (request.pressure, request.limits.floor)):
        return replace(expected, findings=[*expected.findings, Finding("plan_read_as_gauge")])
    return expected
