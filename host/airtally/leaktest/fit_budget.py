"""The budget of a fitted leak: the fit's own doubts, the model's form, and the instruments."""

from math import exp, hypot

import numpy as np

from airtally.base.estimate import Estimate
from airtally.leaktest import budget, model
from airtally.leaktest.averaging import SPREAD, Average, Derived
from airtally.leaktest.fit import SLOW, WHITE
from airtally.leaktest.inputs import Conditions
from airtally.leaktest.phases import Test
from airtally.leaktest.problem import Bleed, main_bleed_m3_s
from airtally.leaktest.result import Term

_FORM = "Model: what no law covers"
_VOLUME = "Declared volume"
_WAIT = "Let the air settle for some minutes first, make the phases longer, and end with the valve closed."
CURES = {
    WHITE: "Make the phases longer, or use a finer transducer.",
    SLOW: "Make the phases longer, and check that nothing draws air.",
    SPREAD: _WAIT,
    _FORM: _WAIT,
    model.HEAT: _WAIT,
    model.DRIFT: "Test while the room's temperature is steady, and let a hot receiver cool first.",
    model.LAW: "Test at the pressure that matters, and end with the valve closed.",
    model.HOSE: "Sense the pressure through a line of its own.",
    _VOLUME: "Measure the volume, or test with a bleed, which needs none.",
}
_UNKNOWN_ROOM_U_K = 6.0
# Doubt about the model's form: a share of the leak, and a share of the correction for heat.
# benchmarks/leak_accuracy.py checks that the intervals hold.
_FORM_OF_LEAK = 0.004
_FORM_OF_HEAT = 0.15


def leak_at(average: Average, pressure_pa: float) -> Derived:
    bins = average.best.problem.bins
    return average.derive(lambda values: model.leak_m3_s(values, bins, pressure_pa))


def form_u_rel(test: Test, average: Average, spoiled_u_rel: float) -> float:
    """Doubt about what no law covers. It grows with what the fit puts down to heat where that is least."""
    fall = average.derive(lambda values: values["fall_pa_s"])
    problem = average.best.problem
    values = problem.values(average.best.z[None])
    shares: list[float] = []
    for phase in test.named("closed"):
        line = test.line(test.part(phase, 0.6))
        leak_pa_s = (values["fall_pa_s"] * model.leak_law(values, problem.bins, np.array([line.mean]))).item()
        shares.append(abs(line.slope + leak_pa_s) / max(abs(leak_pa_s), fall.u))
    return hypot(_FORM_OF_LEAK, _FORM_OF_HEAT * min(shares, default=0.0), spoiled_u_rel)


def leak_terms(
    test: Test, conditions: Conditions, bleed: Bleed | None, average: Average, at_pa: float, form_rel: float
) -> list[Term]:
    leak = leak_at(average, at_pa)
    per_pa = (leak_at(average, at_pa + 50).value - leak_at(average, at_pa - 50).value) / 100
    # A bleed is a yardstick that a transducer's gain cannot bend. An orifice's flow follows its offset.
    by_fall = 0.0 if bleed else leak.value
    by_level = leak.value / float(test.pressure_pa.mean()) if bleed and bleed.orifice else 0.0
    return [
        *(
            budget.flow_term(source, u, common=source not in (WHITE, SLOW))
            for source, u in leak.sources.items()
        ),
        budget.factor_term(_FORM, form_rel, max(leak.value, leak.u), rectangular=False),
        *_scale_terms(test, conditions, bleed, leak.value),
        *budget.pressure_terms(conditions, at_pa, per_pa, by_fall=by_fall, by_level=by_level),
    ]


def fitted_volume(
    test: Test, conditions: Conditions, bleed: Bleed, ln_volume: Derived, form_rel: float
) -> Estimate:
    """The volume goes as bleed · temperature / fall, so the transducer's gain and the thermometer count."""
    u_rel = hypot(
        ln_volume.u,
        2 * form_rel,
        bleed.orifice.u_rel
        if bleed.orifice
        else budget.combined_u(budget.flowmeter_terms(1.0, conditions.instruments)),
        _room_u_k(test, conditions) / test.wall_k,
        conditions.instruments.pressure_gain_u_rel,
    )
    return budget.positive_estimate(exp(ln_volume.value), exp(ln_volume.value) * u_rel)


def _room_u_k(test: Test, conditions: Conditions) -> float:
    known = test.room_k is not None or test.gas_k is not None or conditions.temperature_k is not None
    return conditions.instruments.temperature_u_k if known else _UNKNOWN_ROOM_U_K


def _scale_terms(test: Test, conditions: Conditions, bleed: Bleed | None, leak_m3_s: float) -> list[Term]:
    """The terms of whatever turns a fall of pressure into a flow: the meter, the orifice or the volume."""

    def temperature(power: float, u_k: float) -> Term:
        kelvin = test.wall_k if test.gas_k is None else float(test.gas_k[0])
        return Term("Temperature", kelvin, u_k, "K", "rectangular", power * leak_m3_s / kelvin)

    room_u_k = _room_u_k(test, conditions)
    if bleed is None:
        volume_m3 = conditions.volume_m3 or 1.0
        u_m3 = volume_m3 * conditions.volume_u_rel
        return [
            Term(_VOLUME, volume_m3, u_m3, "m3", "rectangular", leak_m3_s / volume_m3),
            temperature(-1, room_u_k),
        ]
    if bleed.orifice:
        conductance = bleed.orifice.conductance_m3_s_pa
        u = conductance * bleed.orifice.u_rel
        return [
            Term("Orifice conductance", conductance, u, "m3/(s Pa)", "normal", leak_m3_s / conductance),
            # The air at the orifice is a few kelvin colder than the room, by an unknown amount.
            temperature(-0.5, hypot(room_u_k, 3)),
        ]
    zero = Term("Flowmeter zero", 0.0, bleed.zero_u_m3_s, "m3/s", "rectangular", -1.0)
    offset = Term(
        "Flowmeter offset", 0.0, bleed.offset_u_m3_s, "m3/s", "rectangular", leak_m3_s / main_bleed_m3_s(test)
    )
    # A mass flowmeter needs no temperature, which stays in the budget to show that.
    return [
        *budget.flowmeter_terms(leak_m3_s, conditions.instruments),
        zero,
        offset,
        temperature(0, room_u_k),
    ]
