"""Find a flow controller's setting, and the shares of the volume and the leak behind it.

Whether the controller feeds the plant or is shut depends on all three, so the fit has many minima.
A coarse grid finds the likeliest, and the fit starts from those until one follows the trace.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from airtally.leaktest.fit import layouts, model
from airtally.leaktest.fit.rows import logit_of
from airtally.leaktest.fit.solve import Fit, Problem, close_fit, rough_fit
from airtally.leaktest.inputs import Floats

_SETTINGS = 40  # spread evenly over the test's fall
_VOLUME_SHARES, _LEAK_SHARES = (0.1, 0.25, 0.4, 0.55, 0.7), (0.7, 0.92)
_FIRST_FALL = (0.03, 0.15)  # the stretch that gives the first rate of fall, as shares of the test
_MOST_STARTS = 3
_MORE_BLED = (-0.9, 9.0)  # so that the volume stays within ten times its first guess


def searched(simple: Problem) -> Fit:
    """The best fit with a controller, from the best setting on the grid for each share of the volume."""
    fits = list[Fit]()
    ranked = sorted((_best_on_grid(simple, share) for share in _VOLUME_SHARES), key=lambda one: one[0])
    for _, start in ranked[:_MOST_STARTS]:
        problem = replace(simple, priors=simple.priors | layouts.controller(start["set_pa"]))
        z = np.array([(start[name] - p.centre) / p.width for name, p in problem.priors.items()])
        fits.append(close_fit(problem, rough_fit(problem, z)))
        if not fits[-1].is_rough:
            break
    return min(fits, key=lambda fit: fit.surprise)


def _best_on_grid(simple: Problem, share: float) -> tuple[float, dict[str, float]]:
    """The least misfit in the rates of fall, and the parameters that give it."""
    bins = simple.bins
    settings_pa = np.linspace(float(bins.pressure_pa.min()), float(bins.pressure_pa[0]), _SETTINGS + 2)[1:-1]
    grid = np.array(list(product(settings_pa, map(logit_of, _LEAK_SHARES))))
    from_s, to_s = (float(bins.time_s[0]) + bins.duration_s * part for part in _FIRST_FALL)
    from_pa, to_pa = (float(np.interp(at_s, bins.time_s, bins.pressure_pa)) for at_s in (from_s, to_s))
    priors = simple.priors | layouts.controller(0.0)
    values = {name: np.full((len(grid), 1), prior.centre) for name, prior in priors.items()}
    values["set_pa"], values["behind_leak_logit"] = grid[:, :1], grid[:, 1:]
    values["behind_logit"][:] = logit_of(share)
    # At first the gauge's side feeds the whole leak alone.
    values["fall_pa_s"][:] = (1 - share) * (from_pa - to_pa) / (to_s - from_s)

    def moves(ln_volume: Floats) -> Floats:
        imbalance_pa = model.imbalance_pa(values | {"ln_volume": ln_volume}, bins)
        return np.diff(imbalance_pa) / np.sqrt(np.diff(bins.time_s))

    # The bleed counts in proportion to 1 / V, so the best volume has a closed form.
    left = moves(values["ln_volume"])
    if bins.bled_m3.any():
        bled = moves(values["ln_volume"] - np.log(2)) - left
        more = np.clip(
            -np.sum(left * bled, 1, keepdims=True) / np.sum(bled**2, 1, keepdims=True), *_MORE_BLED
        )
        left, values["ln_volume"] = left + more * bled, values["ln_volume"] - np.log1p(more)
    misfits = np.sum(left**2, axis=1)
    best = int(np.argmin(misfits))
    return float(misfits[best]), {name: float(value[best, 0]) for name, value in values.items()}
