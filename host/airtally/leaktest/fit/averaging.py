"""Fit each law of heat exchange and of leakage, and weigh them by how well they explain the trace."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from airtally.base.budget import combined
from airtally.leaktest.fit import layouts, model
from airtally.leaktest.fit.rows import Prior, Values
from airtally.leaktest.fit.solve import Derived, Fit, close_fit, rough_fit
from airtally.leaktest.inputs import Floats

SPREAD = "law_spread"  # the code of its term in the budget
# Bayes' weights assume that one of the laws is true. None is, so the evidence counts half.
_TRUST = 0.5
_STIRRED_ODDS = 0.1  # against still air, which is the rule once the compressor has stopped
_HOPELESS = 50  # a surprise this far above the least is not worth refining
# Convection stalls as the air passes the wall's temperature. Each time at which that could have happened
# is a minimum of its own, with a leak up to a fifth apart, so the search starts from cool to hot.
_STARTS = [
    {"ln_receiver_lag": -0.7, "warmth_k": -0.3},
    {"ln_receiver_lag": 0.8, "warmth_k": 0.5},
    {"ln_receiver_lag": 1.6, "warmth_k": 1.6, "receiver_logit": -0.5},
]
_SCALE = ("fall_pa_s", "ln_volume", "hose_pa")
_SAME_WITHIN = 0.25  # prior widths

Family = tuple[float, list[Fit]]  # the prior odds of a law, and each minimum that was found under it


@dataclass(frozen=True)
class Average:
    fits: list[Fit]
    weights: list[float]

    @property
    def best(self) -> Fit:
        return self.fits[int(np.argmax(self.weights))]

    @property
    def layout(self) -> str:
        return layouts.named(self.best.problem.priors)

    @cached_property
    def layouts(self) -> dict[str, float]:
        """The weight of each layout that was fitted."""
        shares: dict[str, float] = {}
        for fit, weight in zip(self.fits, self.weights, strict=True):
            layout = layouts.named(fit.problem.priors)
            shares[layout] = shares.get(layout, 0.0) + weight
        return shares

    def only(self, layout: str) -> "Average":
        """The mixture of the laws under one layout."""
        kept = [k for k, fit in enumerate(self.fits) if layouts.named(fit.problem.priors) == layout]
        return Average([self.fits[k] for k in kept], [self.weights[k] / self.layouts[layout] for k in kept])

    @cached_property
    def fall_pa_s(self) -> Derived:
        return self.derive(lambda values: values["fall_pa_s"])

    @cached_property
    def ln_volume(self) -> Derived:
        return self.derive(lambda values: values["ln_volume"])

    def leak_at(self, pressure_pa: float) -> Derived:
        bins = self.best.problem.bins
        return self.derive(lambda values: model.leak_m3_s(values, bins, pressure_pa))

    def derive(self, function: Callable[[Values], Floats]) -> Derived:
        answers = [fit.derive(function) for fit in self.fits]
        # The median of the mixture, since a mean would land between two answers, where no law puts it.
        values = np.array([answer.value for answer in answers])
        widths = np.array([combined(*answer.sources.values(), 1e-12) for answer in answers])
        middle = brentq(
            lambda x: float(ndtr((x - values) / widths) @ self.weights) - 0.5,
            float((values - widths).min()),
            float((values + widths).max()),
            xtol=1e-6 * float(widths.min()),
        )
        variances: dict[str, float] = {}
        for weight, answer in zip(self.weights, answers, strict=True):
            for source, u in {**answer.sources, SPREAD: answer.value - middle}.items():
                variances[source] = variances.get(source, 0.0) + weight * u**2
        return Derived(middle, {source: variance**0.5 for source, variance in variances.items()})


def every_law(first: Fit, rough: Floats) -> list[Family]:
    """`first` has natural convection and any leak, and was refined from `rough`."""
    problem, roughs = first.problem, [rough]
    # Each start has the rough fit's scale, and everything else as it was expected.
    scale = {name: rough[k] for k, name in enumerate(problem.priors) if name in _SCALE}
    for start in _STARTS:
        z = rough_fit(problem, np.array([(scale | start).get(name, 0.0) for name in problem.priors]))
        if not any(_same(z, other) for other in roughs):
            roughs.append(z)
    natural = _distinct([first, *(close_fit(problem, z) for z in roughs[1:])])
    stirred_problem, z = problem.moved(model.STIRRED, rough)
    stirred = [close_fit(stirred_problem, rough_fit(stirred_problem, z))]
    least = min(fit.surprise for fit in natural + stirred)

    def varied(fits: list[Fit], changes: dict[str, Prior]) -> list[Fit]:
        hopeful = [fit for fit in fits if fit.surprise < least + _HOPELESS]
        return _distinct([close_fit(*fit.problem.moved(changes, fit.z)) for fit in hopeful])

    families = [
        (1.0, natural),
        (2.0, varied(natural, model.PLAIN_HOLES)),
        (1.0, varied(natural, model.SECOND_RECEIVER)),
        (2 * _STIRRED_ODDS, stirred),
        (2 * _STIRRED_ODDS, varied(stirred, model.PLAIN_HOLES)),
    ]
    if not problem.bins.bled_m3.any() and problem.bins.gas_k is None:
        # With no bleed little tells warmth from leak, so the usual case needs a say of its own.
        families.append((4.0, varied(natural[:1], {**model.SETTLED, **model.PLAIN_HOLES})))
    return families


def some_laws(first: Fit) -> list[Family]:
    """The likeliest of those laws, for a layout whose own parameters matter more than the heat's."""
    problem, z = first.problem, first.z
    laws = ((1.0, dict[str, Prior]()), (2.0, model.PLAIN_HOLES), (1.0, model.SECOND_RECEIVER))
    return [(odds, [close_fit(*problem.moved(changes, z), rounds=1)]) for odds, changes in laws]


def weighed(families: list[Family], others: Sequence[Family] = (), handicap: float = 0.0) -> Average:
    """The mixture of them all. `handicap` is added to the surprise of the `others`."""
    families = [*families, *((odds * np.exp(-_TRUST * handicap / 2), fits) for odds, fits in others)]
    fits = [fit for _, family in families for fit in family]
    odds = np.array([odds for odds, family in families for _ in family])
    surprises = np.array([fit.surprise for fit in fits])
    weights = odds * np.exp(-_TRUST * (surprises - surprises.min()) / 2)
    return Average(fits, (weights / weights.sum()).tolist())


def _distinct(fits: list[Fit]) -> list[Fit]:
    """Searches that end in the same place must not count twice."""
    return [fit for k, fit in enumerate(fits) if not any(_same(fit.z, other.z) for other in fits[:k])]


def _same(one: Floats, other: Floats) -> bool:
    return bool(np.abs(one - other).max() < _SAME_WITHIN)
