"""What a repair saves, by how the compressors shed load."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from airtally.base.site import Compressor, Site

# The share of a leak's energy that repairing it saves, by how the compressor sheds load (US DOE, MEASUR).
SAVING_SHARES = {
    "start-stop": 1.00,
    "vsd": 0.97,
    "inlet-guide-vanes": 0.86,
    "piston-unloading": 0.74,
    "load-unload-oil-free": 0.73,
    "load-unload": 0.68,
    "inlet-butterfly": 0.67,
    "variable-displacement": 0.60,
    "load-unload-little-storage": 0.48,
    "modulating": 0.30,
    "blow-off": 0.00,
    # These two throttle and then unload or blow off, so each lies between two of the shares above.
    "modulating-unloading": 0.40,
    "centrifugal": 0.45,
}
LOAD_UNLOAD = ("load-unload", "load-unload-oil-free", "load-unload-little-storage")
TWO_LEVEL = (*LOAD_UNLOAD, "start-stop", "piston-unloading")  # these deliver all or nothing


def saving_share(machine: Compressor) -> float | None:
    """The share of a leak's energy that this machine would stop drawing."""
    if machine.control is None:
        return None
    share = SAVING_SHARES[machine.control]
    if machine.control in LOAD_UNLOAD and machine.loaded_power_w and machine.unloaded_power_w:
        # No machine saves more than the step from its loaded to its unloaded power.
        return min(share, 1 - machine.unloaded_power_w / machine.loaded_power_w)
    return share


def trim_compressor(site: Site) -> Compressor | None:
    """The machine that sheds the load: one marked `trim`, else a VSD, else the one that saves least."""
    known = [machine for machine in site.compressors if machine.control]
    marked = [machine for machine in site.compressors if machine.trim]
    likely = marked or [machine for machine in known if machine.control == "vsd"] or known
    return min(likely, key=lambda machine: saving_share(machine) or 0.0, default=None)
