"""What an audit finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from airtally.audit.evidence import Evidence
from airtally.audit.loss import Loss, total
from airtally.audit.measures import Measure, Method
from airtally.audit.metered import Metered
from airtally.audit.settings import Stage
from airtally.audit.study import Study
from airtally.base.findings import Explained, Finding, has, questions_in
from airtally.survey import Survey
from airtally.survey.modelled import ModelledTags
from airtally.system.pricing import Pricing

Change = Literal["saved", "unclear", "worse"]
Basis = Literal["plant test", "zone tests", "monitor", "parts", "tags", "machines"]


@dataclass(frozen=True)
class Reconciliation:
    """The methods side by side, for one place at one stage. They measure the same air."""

    zone: str
    stage: Stage
    at_pressure_pa: float | None
    tested: Loss | None = None
    monitored: Loss | None = None
    tagged: Loss | None = None
    doubtful: bool = False
    unfound: Loss | None = None  # what is measured and has no tag; None if the tags exceed it
    # Each is None where there is nothing to compare.
    monitor_agrees: bool | None = None
    tags: Literal["explain it", "fall short", "exceed it"] | None = None


@dataclass(frozen=True)
class Proof:
    """Before against after, for one place by one method or for several places together."""

    measures: tuple[tuple[Measure, Measure], ...]  # before and after, for each place
    cautions: tuple[Finding, ...] = ()  # why nothing is proven
    priced: Loss | None = None  # the air saved, where a model or the meters give its energy and money
    metered: Metered | None = None  # if set, the meters give them

    @property
    def doubts(self) -> tuple[str, ...]:
        return tuple(finding.message for finding in self.cautions)

    @property
    def zones(self) -> list[str]:
        return [before.zone for before, _ in self.measures]

    @property
    def method(self) -> Method:
        return self.measures[0][0].method

    @property
    def before(self) -> Loss:
        return total(before.loss for before, _ in self.measures)

    @property
    def after(self) -> Loss:
        return total(after.loss for _, after in self.measures)

    @property
    def saved(self) -> Loss:
        """Where a place is too tight to measure after its repair, at least this much."""
        if self.priced:
            return self.priced
        saved = total(before.loss - after.loss for before, after in self.measures)
        return saved.bounded("at most") if self.before.flow_m3_s.bound else saved

    @property
    def change(self) -> Change:
        """Whether the change is larger than its uncertainty, and which way."""
        sign = self.saved.flow_m3_s.sign
        return "saved" if sign > 0 else "worse" if sign < 0 else "unclear"

    @property
    def proven(self) -> bool:
        return self.change == "saved" and not self.cautions

    @property
    def same_instruments(self) -> bool:
        return all(one.instruments and one.instruments == two.instruments for one, two in self.measures)


@dataclass(frozen=True)
class Total:
    """The leaks as they were last measured, by one method for each part of the air."""

    loss: Loss
    basis: Basis
    measures: tuple[Measure, ...] = ()
    tagged_zones: tuple[str, ...] = ()  # the untested zones whose tags are in it
    less_savings: bool = False  # the measure is from before the repairs, and their proven saving is off

    @property
    def whole(self) -> bool:
        """If not, the plant leaks more than this."""
        return self.basis in ("plant test", "zone tests", "monitor")


@dataclass(frozen=True)
class Audit(Explained):
    evidence: Evidence
    pricing: Pricing
    survey: Survey | None
    measures: tuple[Measure, ...]
    reconciliations: tuple[Reconciliation, ...]
    proofs: tuple[Proof, ...]
    now: Total | None
    saved: Proof | None  # the proofs that can be added up
    zones_now: Mapping[str, tuple[Loss, Measure | None]]  # each zone's latest test, else its open tags
    search_next: tuple[str, Loss] | None  # the zone with the costliest unfound leakage
    apart: tuple[str, ...]  # tested zones that may overlap the others, and so are in no sum
    untested: Loss | None  # the plant's leakage that lies outside the tested zones
    to_retest: tuple[str, ...]  # zones with repairs and no test since
    findings: tuple[Finding, ...]  # of the assessment; each file's own are in the evidence
    study: Study | None = None  # None with no log, or while a question decides its figures
    modelled_tags: ModelledTags | None = None  # how the latest log prices tags, if it has a model

    @property
    def repaired_pricing(self) -> Pricing:
        """Of the tags that are repaired. The survey's own pricing is that of the open ones."""
        return (
            self.modelled_tags.of_repaired(self.survey)
            if self.modelled_tags and self.survey
            else self.pricing
        )

    @property
    def questions(self) -> list[Finding]:
        return questions_in(self.findings)

    @property
    def cost_is_open(self) -> bool:
        """Whether a question holds back all energy and money."""
        return has(self.findings, "leak_costs_more_than_logged")

    @property
    def assumed(self) -> list[Finding]:
        """Of how the air is priced. A log that shows its own power needs fewer assumptions."""
        own = [watch.result.log_pricing for watch in self.evidence.watches if watch.result.load]
        if own and not (self.survey or self.evidence.tests):
            return [*own[0].findings]
        apart = own and not has(self.pricing.findings, "priced_by_log")
        return [*self.pricing.findings, *([Finding("log_priced_apart")] if apart else [])]

    @property
    def has_result(self) -> bool:
        timed = any(wave.result.verdict != "invalid" for wave in self.evidence.waves)
        return bool(self.measures or (self.survey and self.survey.total.count) or timed)

    @property
    def problems(self) -> list[str]:
        """A sentence for each file that could not be used."""
        return [source.problem.message for source in self.evidence.sources if source.problem]
