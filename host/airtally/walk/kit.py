"""What a phone takes with it: the formulas' numbers, the units, and an audit's zones, prices and leaks.

`pages/types.d.ts` describes the same keys.
"""

import json
from collections import Counter
from pathlib import Path

from airtally.app.repairs.phones import name_audit
from airtally.app.repairs.reading import Repairs, read_repairs
from airtally.app.site import SiteOptions
from airtally.base.findings import questions_in
from airtally.base.site import Site
from airtally.base.units import find_unit
from airtally.render.survey.qr import tag_code
from airtally.survey import CHARTS, Chart
from airtally.survey import phone_entries as entries
from airtally.survey.columns import COLUMNS
from airtally.survey.formulas import SHARP_CD
from airtally.survey.modelled import ModelledTags
from airtally.survey.repairs.board import Job
from airtally.survey.repairs.history import Log
from airtally.survey.size_classes import ASSUMED_M3_S
from airtally.survey.sizing import LIMITS
from airtally.system.pricing import Pricing
from airtally.views.display import Display
from airtally.views.options import Way
from airtally_core import air

FORMAT, VERSION = "airtally-kit", 1
Json = dict[str, object]

_MEASURED = ("pressure_pa", "diameter_m", "bag_m3", "fill_s", "flow_m3_s")
_COMPONENTS = ("Coupling", "Fitting", "Hose", "Valve", "Regulator", "Filter", "Cylinder", "Drain", "Thread")
_MOST_COMPONENTS = 12


def plain_kit(options: SiteOptions | None = None, us: bool | None = None) -> bytes:
    """For pages that know no audit."""
    facts = (options or SiteOptions()).load()
    site = facts.site or Site.model_validate({})
    us = site.pressure.unit.us if us is None and site.pressure else us
    return _as_json(_kit(site, facts.pricing, None, us))


def audit_kit(
    folder: Path,
    options: SiteOptions | None = None,
    us: bool | None = None,
    modelled: ModelledTags | None = None,
) -> bytes:
    repairs = read_repairs(folder, options, modelled=modelled)
    evidence, us = repairs.evidence, repairs.us if us is None else us
    kit = _kit(evidence.site, repairs.survey.pricing, evidence.chart, us)
    display = Display(us, evidence.atmosphere_pa, way=Way.REPORT)
    taken = {step.entry for step in evidence.history if step.entry}
    jobs, log = repairs.board.jobs, Log(evidence.history, evidence.leaks)
    usual = [
        name for name, count in Counter(j.leak.description for j in jobs).most_common() if name and count > 1
    ]
    kit |= {
        "audit": name_audit(folder),
        "name": evidence.site.name[: entries.LONGEST_TEXT] or folder.resolve().name,
        "components": [*dict.fromkeys((*usual, *_COMPONENTS))][:_MOST_COMPONENTS],
        "leaks": [_leak(job, repairs, log) for job in jobs],
        "taken": sorted(taken),
        "waiting": sorted(repairs.received - taken),
        "questions": [display.say(question) for question in questions_in(repairs.findings)],
    }
    return _as_json(kit)


def _as_json(kit: Json) -> bytes:
    return json.dumps(kit, allow_nan=False, separators=(",", ":")).encode()


def _kit(site: Site, pricing: Pricing, chart: Chart | None, us: bool | None) -> Json:
    atmosphere_pa = site.atmosphere_pa or air.ATMOSPHERE_PA
    money = Display(currency=pricing.currency).money(0)
    charts = {each.scale: each for each in (CHARTS["up9000"], CHARTS["up2000"], chart) if each}
    usual_pa = site.pressure and site.pressure.si(atmosphere_pa) - atmosphere_pa
    zones = [
        {
            "name": zone.name,
            "gauge_pa": zone.pressure.si(atmosphere_pa) - atmosphere_pa if zone.pressure else usual_pa,
            "rates": _rates(pricing, zone.hours_per_year),
        }
        for zone in site.zones
    ]
    return {
        "format": FORMAT,
        "version": VERSION,
        "audit": "",
        "name": site.name[: entries.LONGEST_TEXT],
        "us": us,
        "money": {"before": money.sign, "after": money.unit},
        "units": {system: _units(system == "us") for system in ("metric", "us")},
        "gauge_pa": usual_pa,
        "rates": _rates(pricing, None),
        "zones": zones,
        "formulas": {
            "atmosphere_pa": atmosphere_pa,
            "sea_level_pa": air.ATMOSPHERE_PA,
            "kappa": air.KAPPA,
            "critical_ratio": air.CRITICAL_RATIO,
            "gas_j_kg": air.R_J_KG_K * air.ANR_K,
            "standard_kg_m3": air.ANR_KG_M3,
            "cd": SHARP_CD,
            "charts": {scale: each.as_data() for scale, each in charts.items()},
            "sizes": {**ASSUMED_M3_S, **site.leak_sizes.model_dump(exclude_none=True)},
            "limits": {name.replace("pressure", "gauge"): ends for name, ends in LIMITS.items()},
        },
        "usual_method": chart.scale if chart else "db",
        "most": {"photos": entries.MOST_PHOTOS, "photo_bytes": entries.LARGEST_PHOTO_BYTES},
        "components": _COMPONENTS,
        **{key: [] for key in ("leaks", "taken", "waiting", "questions")},
    }


def _units(us: bool) -> Json:
    symbols = {column.attribute: column.unit(us) for column in COLUMNS if column.attribute in _MEASURED}
    return {
        name.replace("pressure", "gauge"): {"symbol": symbol, "si": unit.factor}
        for name, symbol in symbols.items()
        if (unit := find_unit(symbol))
    }


def _rates(pricing: Pricing, hours: float | None) -> Json:
    """A year of 1 m³/s. Every cost is in proportion to the flow."""
    year = pricing.yearly(1.0, hours)
    return {"kwh": year.kwh, "cost": year.cost}


def _leak(job: Job, repairs: Repairs, log: Log) -> Json:
    sized, leak = job.sized, job.leak
    code = tag_code(leak.tag)
    return {
        "id": next((step.entry for step in log.of(leak) if step.what == "found"), ""),
        "values": entries.values_of(leak, repairs.survey.atmosphere_pa),
        "count": leak.count or 1,
        "flow_m3_s": sized.flow_m3_s and sized.flow_m3_s.value,
        "bound": sized.bound or "",
        "left": 1 - sized.share_repaired if leak.state != "found" else 0,
        "rates": _rates(repairs.survey.pricing, sized.hours) if leak.hours is not None else None,
        "assigned": leak.assigned,
        # Each row of modules as a number, which the phone compares with what its camera sees.
        "code": [int("".join(map(str, row)), 2) for row in code.matrix] if code else [],
    }
