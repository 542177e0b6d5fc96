"""Pressure waves in one pipe, by the method of characteristics (Wylie and Streeter 1993, chapter 3).

The state is the departure from steady flow. Steady friction, the boundary layer's friction (Zielke 1968)
and a plastic wall's creep (Kelvin-Voigt) act along each characteristic. An orifice opens or shuts at
one node. Each end, and each change of bore, reflects part of a wave.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Pipeline:
    """Places are in metres from the first transducer; the second is at `span_m`."""

    span_m: float
    speed_m_s: float
    bore_m: float
    density_kg_m3: float
    viscosity_m2_s: float  # 0 leaves out the boundary layer
    before_m: float  # more pipe before the first transducer
    after_m: float  # and after the second
    reflections: tuple[float, float] = (-1.0, 1.0)  # at each end: -1 is a tank, 1 a dead end
    darcy: float = 0.025
    flow_m_s: float = 0.0  # for friction only: waves are not carried along
    creep: float = 0.0  # the wall's slow compliance, as a share of the line's instant one
    creep_s: float = 0.05
    joints: tuple[tuple[float, float], ...] = ()  # a place, and the area after it over the area before


@dataclass(frozen=True)
class Event:
    """An orifice that opens, or one that shuts if `height_pa` is a rise."""

    place_m: float
    height_pa: float  # of the front that leaves it
    rise_s: float
    shape: str = "cosine"  # or "linear", "square" or "exponential"
    lasts_s: float = math.inf  # then it goes back

    def opening(self, time_s: Floats) -> Floats:
        def ramp(since_s: Floats) -> Floats:
            done = np.maximum(since_s / self.rise_s, 0.0)
            if self.shape == "exponential":
                return 1 - np.exp(-2 * done)
            done = np.minimum(done, 1.0)
            return {"linear": done, "square": done**2, "cosine": (1 - np.cos(np.pi * done)) / 2}[self.shape]

        return ramp(time_s) - ramp(time_s - self.lasts_s)


@dataclass(frozen=True)
class Waves:
    """The change of pressure at both transducers, from the start of the event."""

    time_s: Floats
    p1_pa: Floats
    p2_pa: Floats
    place_m: float  # of the event, moved to the nearest node


def simulate(pipe: Pipeline, event: Event, duration_s: float, reaches: int, line_pa: float = 7e5) -> Waves:
    """`reaches` divide the span. `line_pa` is the pressure across the orifice."""
    reach_m = pipe.span_m / reaches
    step_s = reach_m / pipe.speed_m_s
    first = round(pipe.before_m / reach_m)
    count = first + reaches + round(pipe.after_m / reach_m)
    source = min(max(first + round(event.place_m / reach_m), 0), count)
    # Each reach's impedance, for flows given as speeds in the first reach's bore.
    impedance = np.full(count, pipe.density_kg_m3 * pipe.speed_m_s)
    for place_m, ratio in pipe.joints:
        impedance[max(first + round(place_m / reach_m), 0) :] /= ratio
    # An end is a resistance, given by what it reflects.
    ends = [(1 + r) / max(1 - r, 1e-9) + 1e-9 for r in pipe.reflections]
    left, right = np.append(ends[0] * impedance[0], impedance), np.append(impedance, ends[1] * impedance[-1])
    parallel = left * right / (left + right)

    time_s = step_s * np.arange(math.ceil(duration_s / step_s) + 1, dtype=np.float64)
    drawn_pa = -event.height_pa * event.opening(time_s)
    fading, weights = _boundary_layer(pipe, step_s)
    memory = np.zeros((len(fading), count))
    pressure, strain = np.zeros(count + 1), np.zeros(count + 1)
    inflow, outflow, mean_flow = np.zeros(count), np.zeros(count), np.zeros(count)
    forward, backward = np.zeros(count + 1), np.zeros(count + 1)
    steady = pipe.darcy * step_s / (2 * pipe.bore_m)
    relaxed = 1 - math.exp(-step_s / pipe.creep_s)
    seen = np.zeros((len(time_s), 2))
    for step in range(len(time_s)):
        flow = mean_flow + pipe.flow_m_s
        loss = steady * (flow * np.abs(flow) - pipe.flow_m_s * abs(pipe.flow_m_s)) + weights @ memory
        forward[1:] = pressure[:-1] + impedance * (inflow - loss)
        backward[:-1] = pressure[1:] - impedance * (outflow - loss)
        pressure = (forward / left + backward / right) * parallel
        if drawn_pa[step]:
            pressure[source] -= drawn_pa[step] * math.sqrt(max(1 + pressure[source] / line_pa, 0.0))
        inflow = (pressure[:-1] - backward[:-1]) / impedance
        outflow = (forward[1:] - pressure[1:]) / impedance
        if pipe.creep:
            yielded = relaxed * (pipe.creep * pressure - strain)
            strain += yielded
            pressure -= yielded
        new_flow = (inflow + outflow) / 2
        memory *= fading
        memory += new_flow - mean_flow
        mean_flow = new_flow
        seen[step] = pressure[first], pressure[first + reaches]
    return Waves(time_s, seen[:, 0], seen[:, 1], (source - first) * reach_m)


def _boundary_layer(pipe: Pipeline, step_s: float) -> tuple[Floats, Floats]:
    """Zielke's weight for quick changes, 1/√t, as a sum of exponentials: how each fades, and its share."""
    rates = 2 / step_s / 5.0 ** np.arange(7)
    shares = np.sqrt(rates) * math.log(5) / math.pi * -np.expm1(-rates * step_s) / (rates * step_s)
    friction = 4 * math.sqrt(pipe.viscosity_m2_s) / pipe.bore_m * step_s
    return np.exp(-rates * step_s)[:, None], friction * shares
