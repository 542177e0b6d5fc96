"""An audit's figures for scripts: SI values, unrounded. docs/audit.md lists the keys."""

from airtally.audit import Audit
from airtally.audit.amounts import Loss
from airtally.audit.measures import bound_of, flow_of, from_watch, mended_loss, open_loss
from airtally.audit.results import Proof
from airtally.base.budget import Budget
from airtally.report.audit_actions import first_things, row_loss
from airtally.report.audit_words import Words, for_audit
from airtally.views.blocks import Cards, Report

FORMAT = 1
Json = dict[str, object]


def _amount(amount: Budget | None) -> object:
    """A bound has no value, and only its one end."""
    if amount is None:
        return None
    estimate = amount.estimate
    if amount.bound is None:
        return estimate.as_json()
    low, high = (None, estimate.high) if amount.bound == "at most" else (estimate.low, None)
    return {"value": None, "u": None, "low": low, "high": high}


def _loss(loss: Loss | None) -> Json | None:
    if loss is None:
        return None
    names = ("air_m3", "kwh", "cost", "co2_kg", "saving_kwh", "saving")
    year = {f"annual_{name}": _amount(getattr(loss.year, name)) for name in names}
    return {"bound": loss.flow_m3_s.bound, "flow_m3_s": _amount(loss.flow_m3_s), **year}


def _proof(proof: Proof | None) -> Json | None:
    return proof and {
        "zones": proof.zones,
        "method": proof.method,
        "change": proof.change,
        "proven": proof.proven,
        "doubts": proof.doubts,
        "same_instruments": proof.same_instruments,
        "before": _loss(proof.before),
        "after": _loss(proof.after),
        "saved": _loss(proof.saved),
    }


def _survey(words: Words) -> Json | None:
    survey = words.audit.survey
    return survey and {
        "open": _loss(open_loss(survey)),
        "mended": _loss(mended_loss(survey)),
        "repair_list": [
            {
                "tag": sized.leak.label,
                "zone": sized.leak.zone,
                "location": sized.leak.location,
                **(_loss(row_loss(sized, words, 1 - sized.share_repaired)) or {}),
                "payback_years": None if bound_of(sized) else sized.payback_years,
                "flags": sized.flags,
            }
            for sized in survey.repairs
        ],
    }


def warnings_of(audit: Audit) -> list[str]:
    survey = [*audit.survey.warnings, *audit.evidence.survey_notes] if audit.survey else []
    tests = [
        f"{test.file} is {test.result.verdict}. {test.result.warnings[0]}"
        for test in audit.evidence.tests
        if test.result.verdict != "good"
    ]
    logs = [
        f"Logs from {watch.stage} the repairs: {warning}"
        for watch in audit.evidence.watches
        if watch.result.upper_bound or not watch.result.leak_m3_s
        for warning in watch.result.warnings
        if warning not in watch.result.pricing.notes
    ]
    sentences = (*audit.problems, *tests, *logs, *audit.warnings, *survey, *audit.pricing.notes)
    return [for_audit(sentence) for sentence in dict.fromkeys(sentences)]


def as_json(audit: Audit, report: Report) -> Json:
    evidence, now, words = audit.evidence, audit.now, Words(audit, report.us)
    cards = [card for block in report.sections[0].blocks if isinstance(block, Cards) for card in block.cards]
    counted = {file for measure in audit.measures for file in measure.files}
    return {
        "format": FORMAT,
        "name": evidence.site.name or None,
        "simulated": evidence.simulated,
        "currency": audit.pricing.currency or None,
        "page_one": {card.label: [str(card.figure), *map(str, card.lines)] for card in cards},
        "total": now
        and {
            "basis": now.basis,
            "whole_plant": now.whole,
            "doubtful": any(measure.doubts for measure in now.measures),
            **(_loss(now.loss) or {}),
        },
        "saved": _proof(audit.saved),
        "zones": [
            {"zone": zone, "tested": test is not None, **(_loss(loss) or {})}
            for zone, (loss, test) in audit.zones_now.items()
        ],
        "actions": [f"{action.text}. {action.detail}" for action in first_things(words)],
        "search_next": audit.search_next and audit.search_next[0],
        "outside_tested_zones": _loss(audit.untested),
        "reconciliation": [
            {key: _loss(value) if isinstance(value, Loss) else value for key, value in vars(row).items()}
            for row in audit.reconciliations
        ],
        "proofs": [_proof(proof) for proof in audit.proofs],
        "survey": _survey(words),
        "tests": [
            {
                "file": test.file,
                "zone": test.zone,
                "stage": test.stage,
                "date": test.day and test.day.isoformat(),
                "counted": test.file in counted,
                **test.result.as_json(),
                "leak_m3_s": _amount(flow_of(test.result)),
            }
            for test in evidence.tests
        ],
        "logs": [
            {
                "files": watch.files,
                "stage": watch.stage,
                "leak": _loss((measure := from_watch(watch, evidence, audit.pricing)) and measure.loss),
                **{key: watch.result.as_json()[key] for key in ("start", "end", "energy_kwh", "alarms")},
            }
            for watch in evidence.watches
        ],
        "waves": [{"files": wave.files, **wave.result.as_json()} for wave in evidence.waves],
        "files": [
            {
                "name": source.name,
                "kind": source.kind,
                "sha256": source.sha256 or None,
                "problem": for_audit(source.problem) or None,
                "remark": source.remark or None,
            }
            for source in evidence.sources
        ],
    }
