"""The errors of the balance: white noise, summed flow noise, and a slow part that is learnt from the fit."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cholesky, eigh, solve_triangular

from airtally.leaktest.fit.bins import Bins
from airtally.leaktest.inputs import Floats

_MEMORIES = (0.002, 0.02, 0.2, 2.0)  # correlation times to try, as shares of the test's length
_SIZES = np.logspace(-3, 9, 37)


@dataclass(frozen=True)
class Noise:
    """Covariances between bins, in Pa²."""

    white: Floats
    summed: Floats  # errors that stay in the balance once made
    slow: Floats

    def whitener(self) -> Floats:
        """The matrix that turns these errors into independent ones of size 1."""
        root = cholesky(self.white + self.summed + self.slow, lower=True)
        return solve_triangular(root, np.eye(len(root)), lower=True)


def learn_slow_noise(known: Noise, bins: Bins, data_pa: Floats, jacobian: Floats) -> Noise:
    """Add the exponentially correlated error that makes the data likeliest, whatever the parameters.

    The model is taken as linear: data = jacobian · z + errors, with z standard normal. Integrating z
    out (restricted maximum likelihood) keeps the fit from hiding slow errors in its own parameters.
    """
    whitener = known.whitener()
    apart = np.abs(np.subtract.outer(bins.time_s, bins.time_s)) / bins.duration_s
    unit_pa2 = float(np.median(bins.noise_pa2))
    both = whitener @ np.column_stack((jacobian, data_pa))
    prior = np.diag([1.0] * jacobian.shape[1] + [1e-9])
    best_cost, best = np.inf, known
    for memory in _MEMORIES:
        kernel = unit_pa2 * np.exp(-apart / memory)
        spectrum, axes = eigh(whitener @ kernel @ whitener.T, driver="evd")
        variances = 1 + np.outer(_SIZES, np.maximum(spectrum, 0))
        turned = axes.T @ both
        normal = (turned.T / variances[:, None, :]) @ turned + prior
        # The factor's diagonal holds the determinant of the parameters' part, and then the least χ.
        diagonal = np.diagonal(np.linalg.cholesky(normal), axis1=1, axis2=2)
        cost = diagonal[:, -1] ** 2 + 2 * np.log(diagonal[:, :-1]).sum(axis=1) + np.log(variances).sum(axis=1)
        if cost.min() < best_cost:
            best_cost, best = float(cost.min()), replace(known, slow=_SIZES[cost.argmin()] * kernel)
    return best
