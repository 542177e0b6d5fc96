"""Try the dearer layouts that the simple fit's residuals ask for, and weigh them against it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from airtally.leaktest.fit import controller, layouts, model
from airtally.leaktest.fit.averaging import Average, Family, every_law, some_laws, weighed
from airtally.leaktest.fit.disturbances import Disturbance, step_over_disturbances
from airtally.leaktest.fit.rows import Prior, share_of
from airtally.leaktest.fit.solve import Fit, Problem, close_fit, rough_fit
from airtally.leaktest.inputs import Flags, Floats
from airtally.leaktest.prepare.series import integral

# A layout is tried if a shape like its own stands this many standard errors out of the residuals.
_LINK_SIGMAS, _KINK_SIGMAS, _FAINT_SIGMAS = 3.5, 3.5, 2.0
_NEAR_SWITCH, _TRIP_U = 0.05, 0.03  # of the test
_LINK_LAGS_S = (3.0, 8.0, 20.0, 50.0)
_SEAL_SPANS = (0.15, 0.25, 0.4, 0.6, 0.8)  # as shares of the test's whole fall
_SEAL_EXPONENT = 1.15  # a loss this steep in the pressure also asks for a seal
_STRAINED = 15.0  # and so does this sum of the parameters' squared scores, since heat can mimic one
_LINGERING = 0.12  # or this share of the first fall put down to heat, long after the start
_LEAST_BEHIND, _USUAL_BEHIND, _MOST_BEHIND = 0.04, 0.25, 0.7  # a check valve's share of the volume
_BEHIND_PACES = (1.2, 1.8)  # each time at which the valve could open again is a minimum of its own
_LARGEST_MACHINE, _DECLARED_U_REL = 0.1, 0.06  # of the declared volume
_LEAST_CHANGE, _LEAST_DUMPED, _LEAST_CONTROLLED = 0.04, 0.12, 0.45  # shares of the leak
_BRIEF, _WEAK = 0.12, 0.7  # a disturbance, as a share of the test and of the leak
# The rest are differences of surprise, which is −2 ln of the evidence.
_PER_DISTURBANCE = 12.0  # for having been free to choose its start and end
_HOPEFUL, _DECISIVE, _UNMISTAKABLE = 6.0, 35.0, 70.0
_ODDS = {
    layouts.LINK: 0.5,
    layouts.SEAL: 0.3,
    layouts.DUMP_VALVE: 0.15,
    layouts.CHECK_VALVE: 0.15,
}  # against the simple system
_RARE_ODDS = 0.05
_LEAD = 3.0  # times the simple system's weight, for a layout to give the figure and not only widen it
_LEAST_WEIGHT = 0.12  # a layout with less is dropped


@dataclass(frozen=True)
class Explanation:
    average: Average  # under the likeliest layout
    found: list[Disturbance]
    others: tuple[Average, ...] = ()  # under each other layout that the trace allows, the likeliest first


def explanations(problem: Problem, resolution_pa: float, volume_m3: float | None) -> Iterator[Explanation]:
    """Any dearer layout that the trace allows, and last the simple system. Each is fitted on demand."""
    rough = rough_fit(problem)
    whole, rivals = close_fit(problem, rough), list[Fit]()
    if _asks_for_link(whole):
        rivals.append(_fitted(problem, layouts.link(_LINK_LAGS_S[1]), rough))
        needed = _matters(rivals[0], whole)
        if needed and rivals[0].surprise < whole.surprise - _DECISIVE and not rivals[0].is_rough:
            yield Explanation(weighed(some_laws(rivals[0])), [])
    stepped, start, found = step_over_disturbances(problem, rough, resolution_pa)
    first, simple = close_fit(stepped, start) if found else whole, list[Family]()
    if not (found and _were_passing(found, first)) and (volume_m3 or problem.bins.bled_m3.any()):
        for changes in _asked_for(whole, volume_m3):
            rivals.append(_fitted(problem, changes, rough))
        if whole.is_rough:  # the grid and the kinks each find controllers that the other misses
            rivals.append(controller.searched(problem))
    handicap = _PER_DISTURBANCE * len(found)
    bar = first.surprise + handicap
    ranking = sorted(filter(_shows, rivals), key=lambda fit: -fit.surprise)
    rivals = list({layouts.named(fit.problem.priors): fit for fit in ranking}.values())  # the best of each
    if ranking and not found and not _matters(ranking[-1], first):
        rivals = []
    least = min((fit.surprise for fit in rivals), default=np.inf)
    if least < bar + _HOPEFUL:
        families = [
            (odds * _ODDS.get(layouts.named(rival.problem.priors), _RARE_ODDS), fits)
            for rival in rivals
            if rival.surprise < min(bar + _HOPEFUL, least + _DECISIVE / 2)
            for odds, fits in some_laws(rival)
        ]
        # A hot receiver has several minima, and a seal beats a wrong one by far.
        may_be_heat = any(layouts.named(fits[0].problem.priors) == layouts.SEAL for _, fits in families)
        if least > bar - _DECISIVE or may_be_heat:
            simple = every_law(first, start)
        mixture = weighed(families, simple, handicap)
        favoured = mixture.layouts | {layouts.SIMPLE: _LEAD * mixture.layouts.get(layouts.SIMPLE, 0.0)}
        ranked = sorted(mixture.layouts, key=lambda layout: -favoured[layout])
        best, *others = (mixture.only(layout) for layout in ranked if mixture.layouts[layout] > _LEAST_WEIGHT)
        yield Explanation(best, found if ranked[0] == layouts.SIMPLE else [], tuple(others))
    yield Explanation(weighed(simple or every_law(first, start)), found)


def simple_explanation(problem: Problem, resolution_pa: float) -> Explanation:
    stepped, start, found = step_over_disturbances(problem, rough_fit(problem), resolution_pa)
    return Explanation(weighed(every_law(close_fit(stepped, start), start)), found)


def _were_passing(found: list[Disturbance], fit: Fit) -> bool:
    """Whether these explain the trace. A weak or long draw may be the last of a leak that then stopped."""
    fall_pa_s, span_s = fit.problem.values(fit.z[None])["fall_pa_s"].item(), fit.problem.bins.duration_s
    return not fit.is_rough and all(
        d.end_s - d.start_s < _BRIEF * span_s
        and not -_WEAK * fall_pa_s < d.gained_pa / (d.end_s - d.start_s) < 0
        for d in found
    )


def _asks_for_link(fit: Fit) -> bool:
    """A second volume makes the pressure answer each switch of the valve too fast at first."""
    bins = fit.problem.bins
    if not bins.bled_m3.any():
        return False
    since_s, bled_m3 = np.abs(np.subtract.outer(bins.time_s, bins.time_s)), np.diff(bins.bled_m3, prepend=0)
    lagged = [np.tril(np.exp(-since_s / lag_s)) @ bled_m3 for lag_s in _LINK_LAGS_S]
    return np.abs(fit.sigmas(np.column_stack(lagged))).max() > _LINK_SIGMAS


def _asked_for(fit: Fit, volume_m3: float | None) -> Iterator[dict[str, Prior]]:
    """The priors of each layout that would leave residuals like this fit's, centred where those point."""
    bins, values = fit.problem.bins, fit.problem.values(fit.z[None])
    time_s, pressure_pa, drop_pa = bins.time_s, bins.pressure_pa, float(np.ptp(bins.pressure_pa))
    bled = bins.bled_m3.any()
    # Heat can mimic a loss that ends early, and then leaves little in the residuals.
    mimicked = bled and (fit.z @ fit.z > _STRAINED or _lingering_heat(fit) > _LINGERING)
    kinks = _kinks(fit, _KINK_SIGMAS)
    kinked = bool(kinks)
    missing = 1 - np.exp(values["ln_volume"]).item() / volume_m3 if volume_m3 else 0.0
    yield from (layouts.controller(float(pressure_pa[k])) for k in kinks)
    # A check valve also takes leaks out of the test, but a machine does not take so much of the volume.
    if missing < _LARGEST_MACHINE:
        kinks = kinks or (_kinks(fit, _FAINT_SIGMAS)[:1] if mimicked else [])
        yield from (layouts.dump_valve(float(time_s[k]), _TRIP_U * bins.duration_s) for k in kinks)
        if kinked and bled:
            # While the bleed runs, the volume that leaves can hide the step of the leak that does.
            open_s = time_s[bins.flow_m3_s > bins.flow_m3_s.max() / 4]
            yield layouts.dump_valve(float(open_s[0] + open_s[-1]) / 2, float(np.ptp(open_s)) / 3)
    if not bled:
        return  # one steady fall cannot tell the other layouts from warmth
    gaps_pa = np.maximum(pressure_pa - pressure_pa[0] + drop_pa * np.array(_SEAL_SPANS)[:, None], 0)
    steep = model.overall_exponent(values, bins).item() > _SEAL_EXPONENT
    if steep or mimicked or fit.sigmas(integral(time_s, gaps_pa).T).max() > _FAINT_SIGMAS:
        yield layouts.SEALING
    if kinked and not volume_m3:
        yield layouts.check_valve(_USUAL_BEHIND, _BEHIND_PACES[-1])
    elif kinked and volume_m3 and _LEAST_BEHIND < missing < _MOST_BEHIND:
        declared = Prior(float(np.log(volume_m3)), _DECLARED_U_REL, layouts.LAYOUT)
        yield from (layouts.check_valve(missing, pace) | {"ln_volume": declared} for pace in _BEHIND_PACES)


def _kinks(fit: Fit, least_sigmas: float) -> list[int]:
    """The bins at which the loss may have stepped down: the clearest, and the clearest away from a switch.

    A step anywhere bends the fit most where the valve moves, so one that shows there may lie elsewhere.
    """
    bins = fit.problem.bins
    since_s = np.subtract.outer(bins.time_s, bins.time_s)
    sigmas = -fit.sigmas(np.maximum(since_s, 0)[:, :-1])
    switches = np.flatnonzero(np.diff(bins.flow_m3_s > bins.flow_m3_s.max() / 4))
    near: Flags = np.count_nonzero(np.abs(since_s[:-1, switches]) < _NEAR_SWITCH * bins.duration_s, 1) > 0
    away = np.where(near, 0.0, sigmas)
    peaks = {int(scores.argmax()) for scores in (sigmas, away) if scores.max() > least_sigmas}
    return sorted(peaks, key=lambda k: bool(near[k]))


def _lingering_heat(fit: Fit) -> float:
    """The share of the fall put down to heat, in the second half of the time before the bleed."""
    bins, values = fit.problem.bins, fit.problem.values(fit.z[None])
    end = int(np.argmax(bins.flow_m3_s > bins.flow_m3_s.max() / 4)) - 1
    start = int(np.searchsorted(bins.time_s, float(bins.time_s[0] + bins.time_s[end]) / 2))
    if not 0 <= start < end or bins.pressure_pa[start] <= bins.pressure_pa[end]:
        return 0.0
    leaked_pa = integral(bins.time_s, values["fall_pa_s"] * model.leak_law(values, bins, bins.pressure_pa))[0]
    fallen_pa = float(bins.pressure_pa[start]) - float(bins.pressure_pa[end])
    return 1 - (float(leaked_pa[end]) - float(leaked_pa[start])) / fallen_pa


def _fitted(problem: Problem, changes: dict[str, Prior], rough: Floats) -> Fit:
    """From the simple fit's scale alone, since its other parameters were bent to follow the trace."""
    scale = np.where([name in ("fall_pa_s", "ln_volume") for name in problem.priors], rough, 0.0)
    rival, start = problem.moved(changes, scale)
    return close_fit(rival, rough_fit(rival, start), rounds=1)


def _matters(rival: Fit, simple: Fit) -> bool:
    """A fine logger shows flaws in any law of heat, which a layout can patch without changing the leak."""
    if simple.is_rough or rival.surprise < simple.surprise - _UNMISTAKABLE:
        return True
    bins, values = simple.problem.bins, rival.problem.values(rival.z[None])
    dumped = share_of(values["dumped_leak_logit"]).item() if "trip_s" in values else 0.0
    if dumped > _LEAST_DUMPED and rival.surprise < simple.surprise - _DECISIVE / 2:
        return True
    one, other = (
        model.leak_m3_s(fit.problem.values(fit.z[None]), bins, float(bins.pressure_pa[0])).item()
        for fit in (rival, simple)
    )
    return abs(one - other) > _LEAST_CHANGE * abs(other)


def _shows(fit: Fit) -> bool:
    """Whether the layout's mark lies within the trace. A seal that never shuts is only a steeper law."""
    bins, values = fit.problem.bins, fit.problem.values(fit.z[None])
    if "ln_seal_span" in values:
        return np.exp(values["ln_seal_span"]).item() < np.ptp(bins.pressure_pa)
    if "trip_s" in values:
        return bins.time_s[0] < values["trip_s"].item() < bins.time_s[-1]
    if "set_pa" not in values:
        return True
    feeds_the_plant = share_of(values["behind_leak_logit"]).item() > _LEAST_CONTROLLED
    return feeds_the_plant and bins.pressure_pa.min() < values["set_pa"].item() < bins.pressure_pa[0]
