"""How a test will go, before anyone walks to the plant."""

from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.base.units import Quantity
from airtally.box.board_file import load_board
from airtally.box.forecast import Forecast, forecast
from airtally.box.limits import RunLimits
from airtally_core import settings
from airtally_core.plan import AirSystem


def plan(
    volume_m3: float,
    leak_m3_s: float,
    pressure: Quantity,
    limits: RunLimits,
    board: str,
    atmosphere_pa: float,
) -> Forecast:
    chosen = {**settings.DEFAULTS, **limits.settings(atmosphere_pa), "atmosphere_pa": atmosphere_pa}
    system = AirSystem(pressure.si(atmosphere_pa), volume_m3, leak_m3_s)
    try:
        expected = forecast(load_board(board), system, chosen)
    except settings.Refused as error:
        raise InputError(str(error)) from None
    if any(given and given.unit.reference is None for given in (pressure, limits.floor)):
        expected.findings.append(Finding("plan_read_as_gauge"))
    return expected
