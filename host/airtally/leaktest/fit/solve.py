"""Fit the model to a binned trace by generalised least squares under priors."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import least_squares

from airtally.base.budget import combined
from airtally.leaktest.fit import model
from airtally.leaktest.fit.bins import Bins
from airtally.leaktest.fit.noise import Noise, learn_slow_noise
from airtally.leaktest.fit.rows import Prior, Values
from airtally.leaktest.inputs import Flags, Floats

WHITE, SLOW = "pressure_noise", "slow_noise"  # codes of the budget's terms
_NUDGE = 1e-6
_LEAST_WANDER = 1e-4  # no model of a real system follows it more closely than this share of the fall
_ROUGH = 1000.0  # the χ² that the slow error takes away
_FARTHEST = 8.0  # prior widths; beyond this the exponentials could overflow


@dataclass(frozen=True)
class Problem:
    bins: Bins
    priors: dict[str, Prior]
    unknown_pa: Floats  # air that may have gone unmeasured just before each bin
    left_out: Flags

    @cached_property
    def _scales(self) -> Floats:
        return np.array([(prior.centre, prior.width) for prior in self.priors.values()]).T

    def values(self, z: Floats) -> Values:
        """Parameters from rows of standard scores."""
        z = np.clip(z, -_FARTHEST, _FARTHEST)
        centres, widths = self._scales
        return dict(zip(self.priors, (centres + widths * z).T[:, :, None], strict=True))

    def imbalance_pa(self, z: Floats) -> Floats:
        return model.imbalance_pa(self.values(z[None]), self.bins)[0]

    def slopes(self, function: Callable[[Values], Floats], z: Floats) -> tuple[Floats, Floats]:
        """A function of the parameters at z, and its Jacobian."""
        rows = function(self.values(z + _NUDGE * np.eye(len(z) + 1, len(z), -1)))
        return rows[0], (rows[1:] - rows[0]).T / _NUDGE

    def linearised(self, z: Floats) -> tuple[Floats, Floats]:
        return self.slopes(lambda values: model.imbalance_pa(values, self.bins), z)

    def known_noise(self, z: Floats) -> Noise:
        """The errors that can be told before fitting."""
        bins, values = self.bins, self.values(z[None])
        hose_pa = values["hose_pa"].item() if "hose_pa" in values else 0.0
        pa_per_m3 = model.pa_per_m3(np.exp(values["ln_volume"]), bins.wall_k).item()
        drop_pa = float(np.ptp(bins.pressure_pa))
        share = np.diff(bins.time_s, prepend=bins.time_s[0]) / bins.duration_s
        wander_pa2 = (_LEAST_WANDER * drop_pa) ** 2 * share
        total_pa2 = np.cumsum(bins.bled_noise_m6 * pa_per_m3**2 + wander_pa2 + self.unknown_pa**2)
        ignored_pa2 = np.where(self.left_out, (0.02 * drop_pa) ** 2, 0.0)
        white = np.diag(bins.noise_pa2 + hose_pa**2 * bins.hose_load_noise2 + ignored_pa2)
        return Noise(white, np.minimum.outer(total_pa2, total_pa2), np.zeros_like(white))

    def moved(self, changes: dict[str, Prior], z: Floats) -> tuple["Problem", Floats]:
        """The problem under other priors, and a start that is as near to z as they allow."""
        problem = replace(self, priors={**self.priors, **changes})
        start = np.pad(z, (0, len(problem.priors) - len(z)))
        for k, (old, new) in enumerate(zip(self.priors.values(), problem.priors.values(), strict=False)):
            if new != old:
                start[k] = np.clip((old.centre + old.width * z[k] - new.centre) / new.width, -1, 1)
        return problem, start


@dataclass(frozen=True)
class Derived:
    """A quantity that follows from the fitted parameters, with its standard uncertainty from each source."""

    value: float
    sources: dict[str, float]

    @property
    def u(self) -> float:
        return combined(*self.sources.values())


@dataclass(frozen=True)
class Fit:
    """The likeliest parameters, as standard scores of their priors."""

    problem: Problem
    z: Floats
    noise: Noise
    residual_pa: Floats
    jacobian: Floats

    @cached_property
    def _whitener(self) -> Floats:
        return self.noise.whitener()

    @cached_property
    def surprise(self) -> float:
        """−2 ln of the trace's probability under this model, whatever its parameters (Laplace's method)."""
        whitener = self._whitener
        white, misfit = whitener @ self.jacobian, whitener @ self.residual_pa
        complexity = np.linalg.slogdet(white.T @ white + np.eye(len(self.z))).logabsdet
        return float(misfit @ misfit + self.z @ self.z + complexity - 2 * np.log(np.diag(whitener)).sum())

    @cached_property
    def is_rough(self) -> bool:
        """Whether the fit needed a slow error far beyond the trace's noise."""
        misfit = self.problem.known_noise(self.z).whitener() @ self.residual_pa
        return float(misfit @ misfit) > len(misfit) + _ROUGH

    def sigmas(self, shapes: Floats) -> Floats:
        """By how many standard errors the balance lacks each column, if the parameters may move to suit."""
        both = np.vstack((self._whitener @ self.jacobian, np.eye(len(self.z))))
        axes = np.linalg.qr(both).Q
        columns = np.pad(self._whitener @ shapes, ((0, len(self.z)), (0, 0)))
        columns -= axes @ (axes.T @ columns)
        misfit = np.concatenate((self._whitener @ self.residual_pa, self.z))
        return -(misfit @ columns) / np.maximum(np.linalg.norm(columns, axis=0), 1e-30)

    def unexplained_pa(self) -> Floats:
        """The residuals, less the likeliest amount of air wherever some may have gone unmeasured."""
        pull = self._whitener.T @ (self._whitener @ self.residual_pa)
        return self.residual_pa - np.cumsum(self.problem.unknown_pa**2 * np.cumsum(pull[::-1])[::-1])

    def derive(self, function: Callable[[Values], Floats]) -> Derived:
        value, gradient = self.problem.slopes(function, self.z)
        whitener = self._whitener
        white = whitener @ self.jacobian
        by_prior = cho_solve(cho_factor(white.T @ white + np.eye(len(self.z))), gradient[0, :])
        by_bin = whitener.T @ (white @ by_prior)
        variances = {
            WHITE: float(by_bin @ self.noise.white @ by_bin),
            SLOW: float(by_bin @ (self.noise.summed + self.noise.slow) @ by_bin),
        }
        for prior, effect in zip(self.problem.priors.values(), by_prior, strict=True):
            variances[prior.term] = variances.get(prior.term, 0.0) + float(effect) ** 2
        return Derived(value.item(), {code: max(variance, 0) ** 0.5 for code, variance in variances.items()})


def rough_fit(problem: Problem, start: Floats | None = None) -> Floats:
    """Parameters that follow the trace's slopes. It is far from fussy, so it converges from a poor start."""
    z = np.zeros(len(problem.priors)) if start is None else start
    # It allows for a random walk that reaches `wander_pa` by the end.
    wander_pa = 3e-3 * float(np.ptp(problem.bins.pressure_pa))
    share = (problem.bins.time_s - problem.bins.time_s[0]) / problem.bins.duration_s
    noise = replace(problem.known_noise(z), slow=wander_pa**2 * np.minimum.outer(share, share))
    return _descend(problem, noise, z, 15)


def close_fit(problem: Problem, z: Floats, rounds: int = 2) -> Fit:
    """Learn the errors and the parameters in turn."""
    noise = problem.known_noise(z)
    for _ in range(rounds):
        residual_pa, jacobian = problem.linearised(z)
        noise = learn_slow_noise(problem.known_noise(z), problem.bins, jacobian @ z - residual_pa, jacobian)
        z = _descend(problem, noise, z, 25)
    return Fit(problem, z, noise, *problem.linearised(z))


def _descend(problem: Problem, noise: Noise, start: Floats, most_steps: int) -> Floats:
    whitener = noise.whitener()

    def residuals(step: Floats) -> Floats:
        return np.concatenate((whitener @ problem.imbalance_pa(start + step), start + step))

    def jacobian(step: Floats) -> Floats:
        return np.vstack((whitener @ problem.linearised(start + step)[1], np.eye(len(start))))

    # The solver's first step is as long as its starting point, so it starts from zero, where that is 1.
    step = least_squares(residuals, np.zeros(len(start)), jacobian, ftol=2e-4, max_nfev=most_steps).x
    return np.clip(start + step, 0.01 - _FARTHEST, _FARTHEST - 0.01)
