"""Systems that are more than one volume with steady holes: their parameters, and their part in the balance.

Each function acts only if the values have its layout's parameters. As in `model`, a row is one set of values.
"""

from collections.abc import Collection
from typing import Any

import numpy as np

from airtally.leaktest.budget import LAW
from airtally.leaktest.fit.bins import Bins
from airtally.leaktest.fit.rows import Prior, Values, logit_of, middles, recur, share_of
from airtally.leaktest.inputs import Floats

LAYOUT = "layout"  # the code of the term that these parameters count under
# The layouts, by the codes of the findings that name them.
SIMPLE, LINK, SEAL, DUMP_VALVE = "", "two_volumes", "closing_seal", "dump_valve"
CONTROLLER, CHECK_VALVE = "flow_controller", "check_valve"
_MARKS = {
    "ln_far_ratio": LINK, "seal_logit": SEAL, "trip_s": DUMP_VALVE, "set_pa": CONTROLLER,
    "behind_logit": CHECK_VALVE,
}  # fmt: skip
_LINK_PASSES = 5
_LAMINAR_BELOW = 0.02  # of the link's loss at the full bleed
_APART_PA = 300.0  # a one-way valve with this much across it is shut

# A gap that narrows with the pressure, and is shut some tenths of a bar below the start.
SEALING = {
    "seal_logit": Prior(-0.7, 0.6, LAW),
    "ln_seal_span": Prior(float(np.log(65e3)), 0.55, LAW),
    "ln_seal_power": Prior(0.05, 0.2, LAW),
}


def named(parameters: Collection[str]) -> str:
    return next((layout for mark, layout in _MARKS.items() if mark in parameters), SIMPLE)


def link(lag_s: float) -> dict[str, Prior]:
    """A second volume behind a long pipe, a restriction or a filter."""
    return {
        "ln_far_ratio": Prior(0, 0.9, LAYOUT),  # the far volume over the gauge's
        "ln_link_lag": Prior(float(np.log(lag_s)), 1.3, LAYOUT),
        "link_power": Prior(-0.3, 0.25, LAYOUT),  # 0 for a filter, and −½ for a loss that goes as q²
        "link_leak_logit": Prior(0, 1.8, LAYOUT),  # the far side's share of the leak
        "link_start": Prior(0, 0.7, LAYOUT),
        "link_uneven_heat": Prior(0, 0.2, LAYOUT),
    }


def check_valve(share: float, pace: float) -> dict[str, Prior]:
    """About this `share` of the volume is fed one way only. Alone, it would fall `pace` times as fast."""
    leak = min(share * pace, 0.9)
    return {
        "behind_logit": Prior(logit_of(share), 0.8, LAYOUT),
        "behind_leak_logit": Prior(logit_of(leak), 1.1, LAYOUT),
        # Its own air cools as it expands, and may start warm or cold.
        "ln_behind_pace": Prior(0, 0.1, LAYOUT),
        "behind_warmth_k": Prior(1, 2.5, LAYOUT),
        "behind_receiver_shift": Prior(-0.5, 1.5, LAYOUT),  # more of it is pipe than on the gauge's side
    }


def controller(set_pa: float) -> dict[str, Prior]:
    """Most of the leak is behind a flow controller or a regulator that is set to about `set_pa`."""
    return check_valve(0.3, 2.7) | {"set_pa": Prior(set_pa, 10_000, LAYOUT)}


def dump_valve(trip_s: float, u_s: float) -> dict[str, Prior]:
    """A machine that leaves the test at about `trip_s`, with its leak and its volume."""
    return {
        "trip_s": Prior(trip_s, u_s, LAYOUT),
        "dumped_leak_logit": Prior(-1, 0.7, LAYOUT),
        "dumped_logit": Prior(-2.8, 0.9, LAYOUT),
    }


def described(values: Values, bins: Bins) -> dict[str, Any]:
    """What a finding says of the layout: a share of the leak or of the volume, and where it acts."""
    one = {name: value.item() for name, value in values.items()}
    logits = ("ln_far_ratio", "seal_logit", "dumped_leak_logit", "behind_logit")
    said = {"share": next(share_of(values[name]).item() for name in logits if name in values)}
    if "ln_seal_span" in one:
        said["pressure_pa"] = float(bins.pressure_pa[0] - np.exp(one["ln_seal_span"]))
    if "trip_s" in one:
        said["pressure_pa"] = float(np.interp(one["trip_s"], bins.time_s, bins.pressure_pa))
    return said | {"pressure_pa": one["set_pa"]} if "set_pa" in one else said


def seal_opening(values: Values, bins: Bins, pressure_pa: Floats) -> Floats | float:
    """The leak's area, as a multiple of that at the first pressure."""
    if "seal_logit" not in values:
        return 1.0
    gap = np.maximum(1 + (pressure_pa - bins.pressure_pa[0]) / np.exp(values["ln_seal_span"]), 0)
    return 1 + share_of(values["seal_logit"]) * (gap ** np.exp(values["ln_seal_power"]) - 1)


def across_link_pa(values: Values, bins: Bins, bled_pa: Floats, full_pa_s: Floats) -> Floats | float:
    """How far the mean pressure of two joined volumes has moved from the gauge's.

    Air that leaves one side out of proportion to its volume drives the two apart, and the link's flow evens
    them out. `full_pa_s` is the rate of fall that the full bleed would cause in both together.
    """
    if "ln_far_ratio" not in values:
        return 0.0
    ratio, far_leak = np.exp(values["ln_far_ratio"]), share_of(values["link_leak_logit"])
    steps_s, lag_s = np.diff(bins.time_s), np.exp(values["ln_link_lag"])
    leaked_pa = values["fall_pa_s"] * steps_s * middles(bins.pressure_pa[None]) / bins.pressure_pa[0]
    push_pa = ratio * np.diff(bled_pa) + (ratio * (1 - far_leak) - far_leak) * leaked_pa
    # One side's air keeps its chill for longer than the other's, and so falls faster for a while.
    push_pa += values["link_uneven_heat"] * ratio * np.diff(_chill(values, bins, bled_pa))
    full_pa, power = ratio * full_pa_s * lag_s, np.clip(values["link_power"], -0.6, 0.2)
    lags, apart_pa = steps_s / lag_s, push_pa
    for _ in range(_LINK_PASSES):
        apart_pa = recur(values["link_start"] * full_pa, np.exp(-lags), push_pa * -np.expm1(-lags) / lags)
        lags = steps_s / lag_s * (middles((apart_pa / full_pa) ** 2) + _LAMINAR_BELOW**2) ** (power / 2)
    return apart_pa - apart_pa[:, :1]


def fed_pa(values: Values, gauge_pa: Floats) -> Floats:
    """The pressure at which a one-way valve would feed its far side."""
    return np.minimum(gauge_pa, values.get("set_pa", np.inf))


def behind_pa(values: Values, bins: Bins, gauge_pa: Floats) -> Floats:
    """The pressure behind a one-way valve. It is fed when it is the lower, and else falls by its own leak."""
    feed_pa = fed_pa(values, gauge_pa)
    pace = share_of(values["behind_leak_logit"]) / share_of(values["behind_logit"])
    per_s = pace * np.exp(values["ln_behind_pace"]) * np.abs(values["fall_pa_s"]) / feed_pa[:, :1]
    since_s = bins.time_s - bins.time_s[0]
    cooled = -np.expm1(-since_s / np.exp(values["ln_receiver_lag"]))
    fallen = per_s * since_s + values["behind_warmth_k"] / bins.wall_k * cooled
    return np.exp(np.maximum.accumulate(np.log(feed_pa) + fallen, axis=1) - fallen)


def through_valve(values: Values, gauge_pa: Floats, wanted_pa: Floats) -> tuple[Floats, Floats]:
    """The air that a one-way valve passes in each interval, and the share of the volume that the gauge feels.

    `wanted_pa` is the air that the far side has leaked, plus what it would hold if it were fed. The valve
    passes air only while that sets a new record, so no flaw in the far side's model counts while it is shut.
    """
    share, given_pa = share_of(values["behind_logit"]), np.maximum.accumulate(wanted_pa, axis=1)
    apart_pa = gauge_pa - fed_pa(values, gauge_pa) + (given_pa - wanted_pa) / share
    return np.diff(given_pa), 1 - share * middles(-np.expm1(-((apart_pa / _APART_PA) ** 2)))


def _chill(values: Values, bins: Bins, change_pa: Floats) -> Floats:
    """The part of a change of pressure that is too recent for a receiver's air to have met its wall again."""
    lags = np.diff(bins.time_s) / np.exp(values["ln_receiver_lag"])
    return recur(0 * lags[:, :1], np.exp(-lags), np.diff(change_pa) * -np.expm1(-lags) / lags)


def after_trip(values: Values, bins: Bins) -> Floats:
    """The share of each interval between bins that comes after the dump valve has tripped."""
    return np.clip((bins.time_s[1:] - values["trip_s"]) / np.diff(bins.time_s), 0, 1)
