"""One method against another, and before against after."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from airtally.audit.evidence import Evidence
from airtally.audit.measures import VISIT_DAYS, Measure
from airtally.audit.metered import Metered, clamp_gain, metered
from airtally.audit.results import Proof, Reconciliation
from airtally.base.findings import Finding, Level, has
from airtally.system.model.fitted_plant import FittedPlant

# Volumes must differ by this much, and by more than their intervals, to be of different systems.
_OTHER_VOLUME = 0.15
_OTHER_PRESSURE = 0.01  # a leak follows the pressure, so more than this would pass for a saving


def reconciled(row: Reconciliation) -> Reconciliation:
    """The row with its verdicts. Two figures agree if the interval of their difference holds zero."""
    if row.tested and row.monitored:
        row = replace(row, monitor_agrees=(row.tested - row.monitored).flow_m3_s.sign == 0)
    measured = [loss for loss in (row.tested, row.monitored) if loss]
    if not measured:
        return row
    whole = min(measured, key=lambda loss: loss.flow_m3_s.bound is not None)
    if row.tagged is None:
        return replace(row, unfound=whole)
    rest = whole - (row.tagged if whole is row.tested else row.tagged.priced_like(whole))
    if rest.flow_m3_s.sign < 0:
        return replace(row, tags="exceed it")
    if row.tagged.flow_m3_s.bound == "at least":
        return replace(row, tags="explain it", unfound=rest.as_leak().bounded("at most"))
    return replace(row, tags="fall short" if rest.flow_m3_s.sign else "explain it", unfound=rest.as_leak())


def proof_of(before: Measure, after: Measure) -> Proof:
    cautions = [*dict.fromkeys((*before.cautions, *after.cautions))]
    if before.day and after.day and after.day < before.day:
        cautions.append(Finding("dates_reversed", Level.CAUTION))
    if abs(after.at_pressure_pa - before.at_pressure_pa) > _OTHER_PRESSURE * before.at_pressure_pa:
        cautions.append(Finding("pressures_differ", Level.CAUTION))
    one, two = (measure.result and measure.result.volume_m3 for measure in (before, after))
    apart = one and two and (one.low > two.high or two.low > one.high)
    if one and two and apart and abs(two.value / one.value - 1) > _OTHER_VOLUME:
        cautions.append(Finding("volumes_differ", Level.CAUTION))
    return Proof(((before, after),), tuple(cautions))


def with_meters(proof: Proof, evidence: Evidence) -> Proof:
    """The logs' proof, with its energy and money from their measured power where both have a model.

    Where the first leak is only a bound, production cannot be told from it, and so cannot be adjusted for.
    """
    watches = {watch.files: watch for watch in evidence.watches}
    before, after = (watches[measure.files] for measure in proof.measures[0])
    old, new, pricing = before.plant, after.plant, after.result.pricing
    if proof.cautions or not (before.curve and isinstance(old, FittedPlant) and isinstance(new, FittedPlant)):
        return proof
    if before.result.upper_bound or old.replay.is_useless or new.replay.is_useless:
        return proof
    hours = None if has(pricing.findings, "default_hours", "hours_from_calendar") else pricing.hours_per_year
    work = partial(metered, old, new, clamp_gain(*(w.result.series.machines for w in (before, after))), hours)
    return _with_energy(proof, evidence.memory.recall(("metered", before.key, after.key), work))


def _with_energy(proof: Proof, found: Metered) -> Proof:
    saving, saved = found.saving, proof.saved
    year = replace(saved.year, saving_kwh=saving.kwh, saving=saving.money, saving_co2_kg=saving.co2_kg)
    return replace(proof, priced=replace(saved, year=year), metered=found)


def metered_first(best: Proof, logged: Proof | None) -> Proof:
    """The meters give the energy. Tests measure air more closely, so they give that if the logs agree."""
    if not (logged and logged.metered) or best is logged:
        return best
    if best.proven and (best.saved - logged.saved).flow_m3_s.sign == 0:
        return _with_energy(best, logged.metered)
    log_day, days = logged.measures[0][1].day, [after.day for _, after in best.measures if after.day]
    is_newer = log_day and any((day - log_day).days > VISIT_DAYS for day in days)
    return best if best.proven and is_newer else logged


def together(proofs: Sequence[Proof]) -> Proof:
    """Of places that share no air. One that got worse counts too."""
    return Proof(
        tuple(pair for proof in proofs for pair in proof.measures),
        tuple(dict.fromkeys(caution for proof in proofs for caution in proof.cautions)),
    )
