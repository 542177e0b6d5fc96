"""A bleed through a choked orifice that was opened by hand: when it was open, and what flowed."""

from dataclasses import replace

import numpy as np

from airtally.leaktest.inputs import Floats, Instruments, Orifice
from airtally.leaktest.prepare.phases import Test, phases_from
from airtally_core.orifice import choked_flow

_POINTS = 300
_SHORTEST = 0.04  # of the trace, for any phase
_LEAST_EXPLAINED = 0.6  # of what a smooth curve leaves unexplained


def with_orifice_bleed(test: Test, orifice: Orifice, instruments: Instruments) -> Test | None:
    """The test with the orifice's flow (eq. 18) while it was open, or None if the pressure shows no bend."""
    # A converter's step looks like a bend.
    clear = np.ones(len(test.time_s), dtype=bool)
    for at_pa, u_pa in instruments.pressure_steps:
        clear &= np.abs(test.pressure_pa - at_pa) > 8 * u_pa
    times = _switch_times(test.time_s[clear], np.log(test.pressure_pa[clear]))
    if times is None:
        return None
    is_open = (test.time_s >= times[0]) & (test.time_s < times[1])
    per_pa = choked_flow(orifice.conductance_m3_s_pa, 1.0, test.wall_k)
    flow_m3_s = np.where(is_open, test.pressure_pa * per_pa, 0.0)
    return replace(test.with_flow(flow_m3_s), phases=phases_from(test.time_s, is_open))


def _switch_times(time_s: Floats, ln_p: Floats) -> tuple[float, float] | None:
    """Try every pair of times for an extra fall between them, on top of a smooth decay that starts warm."""
    if len(time_s) < 20:
        return None
    member = np.arange(len(time_s)) * min(_POINTS, len(time_s)) // len(time_s)
    when_s, level = (np.bincount(member, values) / np.bincount(member) for values in (time_s, ln_p))
    span_s = float(when_s[-1] - when_s[0])
    share = (when_s - when_s[0]) / span_s
    smooth = np.column_stack([share**0, share, *(np.exp(-share / lag) for lag in (0.02, 0.07, 0.2))])
    axes = np.linalg.qr(smooth).Q
    hinges = np.maximum(np.subtract.outer(share, share), 0)
    hinges, level = hinges - axes @ (axes.T @ hinges), level - axes @ (axes.T @ level)
    gram, pull = hinges.T @ hinges, -hinges.T @ level
    size = np.add.outer(np.diag(gram), np.diag(gram)) - 2 * gram
    allowed = (share[:, None] > _SHORTEST) & (np.subtract.outer(share, share) < -_SHORTEST)
    explained = np.where(allowed, np.subtract.outer(pull, pull), 0).clip(0) ** 2 / np.maximum(size, 1e-12)
    opened, closed = divmod(int(explained.argmax()), len(share))
    if explained.max() <= _LEAST_EXPLAINED * (level @ level):
        return None
    reach_s = 0.3 * float(min(when_s[opened] - when_s[0], when_s[closed] - when_s[opened]))
    opened_s = _corner(time_s, ln_p, float(when_s[opened]), reach_s)
    # Air that warms up again also slows the fall, but far less than closing the orifice does.
    if share[closed] > 1 - _SHORTEST or not _slows(time_s, ln_p, opened_s, float(when_s[closed])):
        return opened_s, np.inf
    return opened_s, _corner(time_s, ln_p, float(when_s[closed]), reach_s)


def _slows(time_s: Floats, ln_p: Floats, opened_s: float, closed_s: float) -> bool:
    """Whether the fall after `closed_s` is nearer to the one before the opening than to the open one."""
    edges_s = np.array([(time_s[0] + opened_s) / 2, opened_s, closed_s, time_s[-1]])
    before, during, after = np.diff(np.interp(edges_s, time_s, ln_p)) / np.diff(edges_s)
    return bool(abs(after - before) < abs(after - during))


def _corner(time_s: Floats, ln_p: Floats, near_s: float, reach_s: float) -> float:
    """The time near `near_s` at which one smooth curve best gives way to another."""
    for _ in range(2):
        near = np.flatnonzero(np.abs(time_s - near_s) < reach_s)
        if len(near) < 16:
            break
        near = near[:: len(near) // 400 + 1]
        x, y = (time_s[near] - near_s) / reach_s, ln_p[near] - ln_p[near].mean()
        candidates: list[float] = np.linspace(float(x[0]), float(x[-1]), 81)[12:-12].tolist()
        misfits: list[float] = []
        for corner in candidates:
            after = np.maximum(x - corner, 0)
            # The last two are the heat exchange that sets in, and the loss in a hose.
            bends = (after, after**2, np.exp(-after / 0.25), np.exp(-after * reach_s / 0.4))
            basis = np.column_stack((x**0, x, x**2, *bends))
            misfits.append(float(np.linalg.norm(y - basis @ (np.linalg.pinv(basis) @ y))))
        near_s += reach_s * float(candidates[int(np.argmin(misfits))])
        reach_s /= 2
    return near_s
