"""Parameters, and arithmetic on many sets of them at once, one set a row."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dtbtrs

from airtally.leaktest.inputs import Floats

Values = Mapping[str, Floats]


@dataclass(frozen=True)
class Prior:
    """What is believed of a parameter before the test: a normal distribution."""

    centre: float
    width: float
    term: str  # the code of the budget's term that it counts under


def share_of(logit: Floats) -> Floats:
    return 1 / (1 + np.exp(-logit))


def logit_of(share: float) -> float:
    return float(np.log(share / (1 - share)))


def middles(values: Floats) -> Floats:
    return (values[:, 1:] + values[:, :-1]) / 2


def recur(first: Floats, factor: Floats, addend: Floats) -> Floats:
    """x[k + 1] = factor[k] · x[k] + addend[k] along each row, as one banded solve in place of a loop.

    >>> recur(np.array([[8.0]]), np.array([[0.5, 0.5]]), np.array([[0.0, 1.0]])).tolist()
    [[8.0, 4.0, 3.0]]
    """
    right = np.concatenate((first, addend), axis=1)
    band = np.zeros((*right.shape, 2))
    band[:, :-1, 1] = -factor
    solution, _ = dtbtrs(band.reshape(-1, 2).T, right.reshape(-1, 1), uplo="L", diag="U")
    return solution.reshape(right.shape)
