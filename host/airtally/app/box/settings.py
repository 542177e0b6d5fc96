"""What the box remembers for use with no laptop."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from airtally.box.limits import RunLimits
from airtally.box.link import Box, Message

if TYPE_CHECKING:
    from airtally.leaktest import Orifice


def change_settings(
    box: Box,
    limits: RunLimits,
    zones: Sequence[str] = (),
    units: str | None = None,
    atmosphere_pa: float | None = None,
    orifice: "Orifice | None" = None,
) -> Message:
    """Changes those that are given, and gives them all."""
    given: Message = {
        "zones": [zone.strip() for zone in zones],
        "units": units,
        "atmosphere_pa": atmosphere_pa,
        "orifice": orifice and {"conductance_m3_s_pa": orifice.conductance_m3_s_pa, "u_rel": orifice.u_rel},
    }
    status = box.greet()
    changes = limits.settings(atmosphere_pa or status["atmosphere_pa"])
    if changes := changes | {key: value for key, value in given.items() if value}:
        box.ask("set", settings=changes)
    return box.ask("configuration")["settings"]
