"""What the box remembers for use with no laptop."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from airtally.app.box.session import Where, connected
from airtally.box.limits import Limits
from airtally.box.link import Message

if TYPE_CHECKING:
    from airtally.leaktest import Orifice


@dataclass(frozen=True)
class SettingsRequest:
    port: Where = None
    zones: tuple[str, ...] = ()
    units: str | None = None
    limits: Limits = field(default_factory=Limits)
    atmosphere_pa: float | None = None
    orifice: Orifice | None = None


def change_settings(request: SettingsRequest) -> Message:
    """Changes those that are given, and gives them all."""
    orifice = request.orifice
    given: Message = {
        "zones": [zone.strip() for zone in request.zones],
        "units": request.units,
        "atmosphere_pa": request.atmosphere_pa,
        "orifice": orifice and {"conductance_m3_s_pa": orifice.conductance_m3_s_pa, "u_rel": orifice.u_rel},
    }
    with connected(request.port) as box:
        status = box.greet()
        limits = request.limits.settings(request.atmosphere_pa or status["atmosphere_pa"])
        if changes := limits | {key: value for key, value in given.items() if value}:
            box.ask("set", settings=changes)
        return box.ask("configuration")["settings"]
