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
# The range of each share among plants, taken as a 95% interval. They are judgements. For load/unload, the
# DOE's Uniform Methods Project gives 0.43 to 0.73 by the storage, and a motor that stops saves more.
SAVING_RANGES = {
    "start-stop": (0.85, 1.00),
    "vsd": (0.70, 1.00),  # below its lowest speed it cycles
    "inlet-guide-vanes": (0.20, 0.95),  # a centrifugal saves nothing while it blows off
    "piston-unloading": (0.60, 0.90),
    "load-unload-oil-free": (0.60, 0.90),
    "load-unload": (0.40, 0.90),
    "inlet-butterfly": (0.15, 0.80),
    "variable-displacement": (0.40, 0.80),
    "load-unload-little-storage": (0.25, 0.70),
    "modulating": (0.20, 0.40),
    "blow-off": (0.00, 0.00),
    "modulating-unloading": (0.25, 0.80),
    "centrifugal": (0.00, 0.90),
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


def saving_range(machine: Compressor) -> tuple[float, float]:
    """Of a machine whose control is known. Where its sheet lowers the share, the low end goes with it."""
    control = machine.control or ""
    (low, high), usual = SAVING_RANGES[control], SAVING_SHARES[control]
    return low * (saving_share(machine) or 0.0) / (usual or 1.0), high


def trim_compressor(site: Site) -> Compressor | None:
    """The machine that sheds the load: one marked `trim`, else a VSD, else the one that saves least."""
    known = [machine for machine in site.compressors if machine.control]
    marked = [machine for machine in site.compressors if machine.trim]
    likely = marked or [machine for machine in known if machine.control == "vsd"] or known
    return min(likely, key=lambda machine: saving_share(machine) or 0.0, default=None)
