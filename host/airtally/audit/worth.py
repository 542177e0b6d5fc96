"""What stopping a measured flow saves: by the latest log's model, or else by the usual share."""

from dataclasses import dataclass, replace

from airtally.audit.evidence import Watch
from airtally.audit.loss import Loss
from airtally.audit.settings import Stage
from airtally.base.findings import Finding, has
from airtally.survey.modelled import ModelledTags
from airtally.system.measures.curve import RepairCurve
from airtally.system.pricing import Pricing


@dataclass(frozen=True)
class Worth:
    curve: RepairCurve
    watch: Watch
    since_m3_s: float = 0.0  # the repairs that tests have proven since the log

    @classmethod
    def of(cls, watch: Watch | None) -> "Worth | None":
        """A log that waits for an answer has no model, and one that lacks a compressor is not the plant's."""
        if not (watch and watch.curve) or has(watch.result.findings, "compressor_not_logged"):
            return None
        return cls(watch.curve, watch)

    @property
    def pricing(self) -> Pricing:
        """At the mean saving of the log's whole leak."""
        pricing = self.curve.pricing(self.curve.leak_m3_s).without("saving_from_model", "saving_capped")
        stated = pricing.specific_power_stated
        return replace(pricing, findings=(*pricing.findings, Finding("priced_by_log", stated=stated)))

    @property
    def tags(self) -> ModelledTags:
        return ModelledTags(self.curve, self.watch.last_day, self.watch.stage == "after")

    def of_leak(self, loss: Loss, stage: Stage) -> Loss:
        return loss.saved_by(self.for_leak(loss, stage))

    def for_leak(self, loss: Loss, stage: Stage) -> Pricing:
        """For leaks that were measured at this stage, if they are all repaired."""
        flow_m3_s, done_m3_s = _size_m3_s(loss), 0.0
        if stage != self.watch.stage:
            done_m3_s = self.since_m3_s if stage == "after" else min(self.curve.leak_m3_s - flow_m3_s, 0.0)
        return self.curve.pricing(flow_m3_s, done_m3_s)

    def of_repair(self, saved: Loss) -> Loss:
        """Of air that was stopped between before and after."""
        flow_m3_s = _size_m3_s(saved)
        return saved.saved_by(self.curve.pricing(flow_m3_s, -flow_m3_s if self.watch.stage == "after" else 0))


def _size_m3_s(loss: Loss) -> float:
    flow = loss.flow_m3_s
    return flow.estimate.high if flow.bound == "at most" else flow.value
