"""The shape of the idle cycle, from readings that each catch it at another phase.

Under a steady demand every cycle is the same, so a few windows of coarse readings draw one cycle finely.
Each window has its own phase and rate, and all share the shape.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from airtally.monitor.arrays import Floats, Integers, mean, quantile
from airtally.monitor.clock import MINUTE_S
from airtally.monitor.reduce.coarse.cycle import Cycle, looked_up
from airtally.monitor.reduce.coarse.rules import FIT

# These are fitted by their logarithms, and their deviations are relative.
_BY_RATIO = np.isin(Cycle._fields, ("duty", "period_s", "blow_down_s", "run_on_s", "band", "heat_lag_s"))
# The least and the most that each can be, and its deviation among machines.
_RANGES = Cycle(
    duty=(*FIT.duties, 1.5),
    period_s=(10, 1e4, 2),
    loaded=(0.5, 1.5, 0.03),
    ramp=(-0.05, 0.2, 0.03),
    unloaded=(0, 0.75, 0.04),
    standby=(0, 0.15, 0.02),
    lag_s=(0, 10, 1.2),
    tail=(0, 1, 0.25),
    blow_down_s=(0.3, 90, 1),
    run_on_s=(0.01, 1e6, 0.1),
    pressure=(0, 60, 1),
    band=(0.05, 4, 0.5),
    heat=(0, 0.45, 0.15),
    heat_lag_s=(1, 300, 1.2),
    dryer=(-0.05, 1, 0.05),
    skew_s=(-np.inf, np.inf, 1.5),
)
_LEAST, _MOST, SPREAD = (Cycle(*each) for each in zip(*_RANGES, strict=True))
_NUDGE = 1e-4  # for a derivative
_MEDIAN_DEVIATION = 0.74  # of Student's t
_HELD_BACK = (1.0, 0.4, 0.1)  # shares of a step, tried in turn
_SETTLED_NOISE = 0.05  # and by this the noise may still move
_SETTLED = 0.5  # a step that gains less log likelihood is the last


@dataclass(frozen=True)
class Series:
    """The power as a share of the loaded, and the pressure in bar."""

    values: Floats  # by channel and reading
    step_s: float

    def width(self, minutes: int) -> int:
        return max(round(MINUTE_S * minutes / self.step_s), FIT.fewest_readings)

    def windows(self, starts: Integers, width: int) -> Floats:
        """By channel, window and reading."""
        return self.values[:, starts[:, None] + np.arange(width)]

    def offsets_s(self, width: int) -> Floats:
        return (np.arange(width, dtype=np.float64) - (width - 1) / 2) * self.step_s


@dataclass(frozen=True)
class Prior:
    """What is known before the fit, and how well."""

    cycle: Cycle
    spread: Cycle
    fill_u_rel: float
    spans_s: tuple[float, float] = (0.0, 0.0)  # over which each channel's reading is a mean


@dataclass(frozen=True)
class Fit:
    cycle: Cycle
    phases: Floats  # in the middle of each window
    rates: Floats  # each window's, as the logarithm of its ratio to the cycle's
    noise: Floats  # by channel
    cost: float = np.inf  # less the log likelihood
    duty_u_rel: float = np.inf


def deviations(noise: Floats, slope: Floats, period_s: Floats | float) -> Floats:
    """Of each reading. Where the wave is steep, the switches' own scatter adds to the noise."""
    jitter = np.hypot(FIT.jitter_cycles, FIT.jitter_s / period_s)
    return np.hypot(noise[:, None, None], jitter * slope)


def weights(scaled: Floats) -> Floats:
    return (FIT.tail_degrees + 1) / (FIT.tail_degrees + scaled**2)


def templates(waves: Floats, period_s: Floats, offsets_s: Floats) -> Floats:
    """By channel, then cycle and phase together, then reading."""
    phases = np.arange(FIT.phases)[:, None] * (FIT.points // FIT.phases)
    places = (np.rint(offsets_s / period_s * FIT.points).astype(np.intp)[:, None, :] + phases) % FIT.points
    places += FIT.points * np.arange(len(period_s))[:, None, None]
    return waves.reshape(2, -1).astype(np.float32).take(places.reshape(-1, len(offsets_s)), axis=1)  # pyright: ignore[reportReturnType]


def misses(windows: Floats, shapes: Floats) -> Floats:
    """The mean square by which each window of one channel misses each template, lost readings left out."""
    there, middle = np.isfinite(windows), shapes[0].mean()
    values, shapes = np.where(there, windows - middle, 0).astype(np.float32), shapes - middle
    both = np.hstack((there, -2 * values), dtype=np.float32) @ np.hstack((shapes**2, shapes)).T
    both += (values**2).sum(axis=1, keepdims=True)
    return np.maximum(both, 0) / np.maximum(there.sum(axis=1, keepdims=True), 1).astype(np.float32)


def _searched(
    series: Series, windows: Floats, guess: Cycle, spans_s: tuple[float, float]
) -> Iterator[tuple[float, Floats, Fit]]:
    """The rates at which this guess suits the windows best: a score, each window's misfit, and a start."""
    offsets_s = series.offsets_s(windows.shape[2])
    step_hz = FIT.slip_cycles / (offsets_s[-1] - offsets_s[0])
    period_s = 1 / np.arange(1 / FIT.periods_s[1], 1 / FIT.periods_s[0], step_hz)[:, None]
    duties = np.geomspace(*FIT.duties, FIT.phases)
    powers = guess._replace(duty=duties, period_s=period_s).mean_power
    quiet = quantile(np.nanmean(windows[0], axis=1), FIT.best_share)
    duty = np.array([np.interp(quiet, each, duties) for each in powers])[:, None]
    waves, band = guess._replace(duty=duty, period_s=period_s, band=1.0).waves(spans_s), np.ones(len(duty))
    channels = [0, 1] if np.isfinite(windows[1]).any() else [0]
    if 1 in channels:
        squared = np.array([mean((each - guess.pressure) ** 2) for each in windows[1]])
        swing = np.sqrt(quantile(squared, FIT.best_share))
        band = np.clip(
            swing / np.maximum(waves[1].std(axis=1), _NUDGE),
            guess.band / FIT.band_ratio,
            guess.band * FIT.band_ratio,
        )
        waves[1] = guess.pressure + (waves[1] - guess.pressure) * band[:, None]
    shapes = templates(waves, period_s, offsets_s)
    squares = [
        misses(windows[each], shapes[each]) + np.float32(FIT.most_noise[each] / 2) ** 2 for each in channels
    ]
    misfit = np.prod(squares, axis=0).reshape(windows.shape[1], len(duty), FIT.phases)
    phase, misfit = misfit.argmin(axis=2), misfit.min(axis=2) ** (1 / len(channels))
    # Each window may take a rate of its own near the common one.
    reach: Integers = np.ceil(FIT.near_rates / (period_s * step_hz)).astype(np.intp)
    shifts, tried = np.arange(-int(reach.max()), int(reach.max()) + 1), np.arange(len(duty))
    near: Integers = np.clip(tried[:, None] + np.clip(shifts, -reach, reach), 0, len(duty) - 1)
    own: Integers = near[tried, misfit[:, near].argmin(axis=2)]
    misfit, phase = (np.take_along_axis(each, own, axis=1) for each in (misfit, phase))
    score = np.log(np.sort(misfit, axis=0)[: int(FIT.best_share * len(misfit)) + 1]).mean(axis=0)
    for _ in range(2):
        best = int(score.argmin())
        cycle = guess._replace(duty=duty[best, 0], period_s=period_s[best, 0], band=band[best])
        rates = np.log(cycle.period_s / period_s[own[:, best], 0])
        start = Fit(cycle, phase[:, best] / FIT.phases, rates, 2 * np.array(FIT.most_noise))
        yield float(score[best]), misfit[:, best], start
        score[np.abs(np.log(period_s[:, 0] / cycle.period_s)) < 2 * FIT.rate_u + step_hz * cycle.period_s] = (
            np.inf
        )


def _vector(cycle: Cycle) -> Floats:
    values = np.array(cycle, np.float64)
    values[_BY_RATIO] = np.log(values[_BY_RATIO])
    return values


def _values(vectors: Floats) -> Floats:
    return np.where(_BY_RATIO, np.exp(vectors * _BY_RATIO), vectors)


def _prior_terms(prior: Prior, vector: Floats) -> tuple[Floats, Floats]:
    """How many deviations each lies from the prior, and the derivatives of that."""
    spread, cycle = np.array(prior.spread), Cycle(*_values(vector))
    by_fill = np.zeros(len(vector))
    by_fill[:2] = (1 - 2 * cycle.duty) / (1 - cycle.duty), 1
    off = np.append(
        (vector - _vector(prior.cycle)) / spread, np.log(cycle.fill_s / prior.cycle.fill_s) / prior.fill_u_rel
    )
    return off, np.vstack((np.diag(1 / spread), by_fill / prior.fill_u_rel))


def fitted(series: Series, windows: Floats, prior: Prior, start: Fit) -> Fit:
    """Gauss-Newton steps on the shape and on each window's phase and rate. The noise is found on the way."""
    offsets_s, there = series.offsets_s(windows.shape[2]), np.isfinite(windows)
    size, noise = len(Cycle._fields), start.noise
    least, most = _vector(_LEAST), _vector(_MOST)

    def model(vectors: Floats, local: Floats) -> tuple[Floats, Floats, Floats]:
        cycles = Cycle(*_values(vectors).T[:, :, None])
        turns = offsets_s * np.exp(local[:, 1:]) / cycles.period_s[:, :, None]
        which = np.arange(len(vectors))[:, None, None]
        return *looked_up(cycles.waves(prior.spans_s), which, local[:, :1] + turns), turns[0]

    def cost(vector: Floats, local: Floats, deviation: Floats) -> float:
        scaled = ((windows - model(vector[None], local)[0][:, 0]) / deviation)[there]
        data = (FIT.tail_degrees + 1) / 2 * np.log1p(scaled**2 / FIT.tail_degrees) + np.log(deviation[there])
        data = data.sum() + ((local[:, 1] / FIT.rate_u) ** 2).sum() / 2
        return float(data / FIT.alike_readings + (_prior_terms(prior, vector)[0] ** 2).sum() / 2)

    vector, local = np.clip(_vector(start.cycle), least, most), np.array([start.phases, start.rates]).T
    now, normal = np.inf, np.eye(size)
    for step in range(FIT.steps):
        values, slopes, turns = model(vector + _NUDGE * np.eye(size + 1, size, -1), local)
        left, slope, period_s = (
            np.where(there, windows - values[:, 0], 0),
            slopes[:, 0],
            float(np.exp(vector[1])),
        )
        scaled = np.where(there, left / deviations(noise, slope, period_s), np.nan)
        ratio = np.nan_to_num([quantile(np.abs(each.ravel()), 1 / 2) / _MEDIAN_DEVIATION for each in scaled])
        noise, before = np.maximum(noise * np.maximum(ratio, 1 / 2), FIT.least_noise), noise
        deviation = deviations(noise, slope, period_s)
        root = there * np.sqrt(weights(left / deviation) / FIT.alike_readings) / deviation
        by_shape = np.moveaxis((values[:, 1:] - values[:, :1]) / _NUDGE, 1, -1)
        rows = (
            np.concatenate((by_shape, np.stack((slope, slope * turns, left), axis=-1)), axis=-1)
            * root[..., None]
        )
        rows = np.concatenate((rows[0], rows[1]), axis=1)
        sums = rows.transpose(0, 2, 1) @ rows
        # Each window's own two unknowns are eliminated, which leaves a small system for the shape.
        inner, right = (
            sums[:, size:-1, size:-1] + np.diag([1, FIT.rate_u**-2]) / FIT.alike_readings,
            sums[:, size:-1],
        )
        right[:, 1, -1] -= local[:, 1] / FIT.rate_u**2 / FIT.alike_readings
        solved = np.linalg.solve(inner, right)
        outer = (sums[:, :size] - sums[:, :size, size:-1] @ solved).sum(axis=0)
        off, by_prior = _prior_terms(prior, vector)
        normal, pull = outer[:, :size] + by_prior.T @ by_prior, outer[:, -1] - by_prior.T @ off
        free = ~(((vector <= least) & (pull < 0)) | ((vector >= most) & (pull > 0)))
        change = np.zeros(size)
        change[free] = np.linalg.solve(normal[np.ix_(free, free)], pull[free])
        was = now = cost(vector, local, deviation)
        for share in _HELD_BACK:
            tried = np.clip(vector + share * change, least, most)
            moved = local + share * solved[:, :, -1] - solved[:, :, :size] @ (tried - vector)
            if (then := cost(tried, moved, deviation)) < now:
                vector, local, now = tried, moved, then
                break
        if (
            step > 2
            and was - now < _SETTLED / FIT.alike_readings
            and np.allclose(noise, before, rtol=_SETTLED_NOISE)
        ):
            break
    duty_u_rel = float(np.sqrt(np.linalg.inv(normal)[0, 0]))
    return Fit(Cycle(*_values(vector).tolist()), local[:, 0], local[:, 1], noise, now, duty_u_rel)


def first_fit(series: Series, starts: Integers, priors: list[Prior]) -> tuple[Fit, Prior, float]:
    """From the quiet windows at `starts`: the best fit, its prior, and how far its rivals' duties lie."""
    windows = series.windows(starts, series.width(FIT.seed_minutes))
    found = [
        (*each, prior)
        for prior in priors
        for ratio in (FIT.blow_down_ratios if prior.cycle.run_on_s > prior.cycle.blow_down_s else (1,))
        for each in _searched(
            series, windows, prior.cycle._replace(blow_down_s=ratio * prior.cycle.blow_down_s), prior.spans_s
        )
    ]
    found.sort(key=lambda each: each[0])
    misfit = found[0][1]
    idle = misfit <= FIT.misfit_ratio * quantile(misfit.astype(np.float64), FIT.best_share / 2)
    # Single readings and means are told apart by their full fits.
    others = [each for each in found[FIT.starts :] if each[-1].spans_s != found[0][-1].spans_s]
    fits = [
        (
            fitted(
                series,
                windows[:, idle],
                prior,
                replace(start, phases=start.phases[idle], rates=start.rates[idle]),
            ),
            prior,
        )
        for _, _, start, prior in found[: FIT.starts] + others[:1]
    ]
    best, prior = min(fits, key=lambda each: each[0].cost)
    odds = np.array([np.exp(best.cost - fit.cost) for fit, _ in fits])
    apart = np.log([fit.cycle.duty / best.cycle.duty for fit, _ in fits])
    return best, prior, float(np.sqrt(np.average(apart**2, weights=odds)))
