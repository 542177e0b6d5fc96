"""Step the fit over each change of a dryer's towers, and put the air of those changes back as a mean flow."""

import numpy as np

from airtally.leaktest.fit.averaging import Average, every_law, weighed
from airtally.leaktest.fit.disturbances import Disturbance, freed_across
from airtally.leaktest.fit.solve import Problem, close_fit, rough_fit
from airtally.leaktest.prepare.cycle import Cycle

_LEAD_S = 3.0  # a burst may have begun this long before it was seen


def fit_between_pauses(problem: Problem, cycle: Cycle) -> tuple[Average, list[Disturbance]]:
    """The fit of the leak and the running purge together, and the air that each pause gained on those."""
    time_s = problem.bins.time_s
    spans = [(time_s[1:] > start_s - _LEAD_S) & (time_s[:-1] < end_s) for start_s, end_s in cycle.pauses_s]
    spans = [span for span in spans if span.any()]
    # One more at the start, since a bin's mean holds air from the whole of its width.
    spans = [span | np.append(span[1:], False) for span in spans]
    problem = freed_across(problem, np.any(spans, axis=0))
    rough = rough_fit(problem)
    average = weighed(every_law(close_fit(problem, rough), rough))
    residual_pa = average.best.residual_pa
    edges = [(int(span.argmax()), int(span.argmax() + span.sum())) for span in spans]
    found = [Disturbance(time_s[a], time_s[b], float(residual_pa[b] - residual_pa[a])) for a, b in edges]
    return average, found


def mean_over_running(average: Average, found: list[Disturbance], cycle: Cycle) -> float:
    """The mean loss over a whole cycle, as a multiple of the loss while the purge runs."""
    bins = average.best.problem.bins
    whole = [d for d in found if bins.time_s[0] < d.start_s and d.end_s < bins.time_s[-1]]
    if not whole or not cycle.period_s or average.fall_pa_s.value <= 0:
        return 1.0
    levels_pa = [float(np.interp(d.start_s, bins.time_s, bins.pressure_pa)) for d in whole]
    shares = [d.gained_pa / level_pa for d, level_pa in zip(whole, levels_pa, strict=True)]
    gained_pa = float(bins.pressure_pa[0]) * sum(shares) / len(shares)
    return 1 - gained_pa / (cycle.period_s * average.fall_pa_s.value)
