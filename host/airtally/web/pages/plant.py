"""Plant: the site, its compressors, prices, calendar, zones and consumers."""

from collections.abc import Sequence

from airtally.app.workspace.documents import value_at
from airtally.audit.folder import SETTINGS, SITE
from airtally.web.frame import Page
from airtally.web.kit.fields import Choices
from airtally.web.kit.forms import COST, Form, Key, entries
from airtally.web.kit.parts import Tag, card, grid, help_on, link, more, row
from airtally.web.kit.tab import Tab
from airtally.web.pages import plant_keys as keys

_SECTIONS = {
    "site": "Site", "compressors": "Compressors", "prices": "Prices", "calendar": "Calendar",
    "zones": "Zones", "consumers": "Steady consumers", "survey": "Survey",
}  # fmt: skip
_UNITS = {"": "Like the files", "metric": "Metric: bar, l/min", "us": "US: psig, cfm"}
_CHARTS = {"": "UE Ultraprobe 9000", "up2000": "UE Ultraprobe 2000", "daniel": "Daniel's 2022 thesis"}


def zone_choices(tab: Tab, none: str) -> Choices:
    names = (value_at(zone, ("name",)) for zone in tab.workspace.values(SITE).get("zones", ()))
    return {"": none} | {str(name): str(name) for name in names if name}


def _build(tab: Tab) -> None:
    site, settings = Form(tab, SITE), Form(tab, SETTINGS)

    def section(anchor: str, lead: str = "") -> Tag:
        return card(_SECTIONS[anchor], lead, anchor)

    def stated(*place: str) -> bool:
        return bool(value_at(tab.workspace.values(SITE), place))

    with Tag("nav", classes="tabs", aria_label="On this page"):
        for anchor, title in _SECTIONS.items():
            Tag("a", title, href=f"#{anchor}")
    with section("site"):
        with grid():
            for key in keys.SITE:
                site.field(key)
            settings.field(Key("units", help="For figures that are shown.", choices=_UNITS))
        _folded(site, "Volume, altitude and specific power", keys.SITE_MORE)
        with more("Main pipe", stated("pipe")):
            Form(tab, SITE, ("pipe",)).fields(*keys.PIPE)
    with section(
        "compressors", "The control and the nameplate are enough to start. A data sheet narrows the range."
    ):
        entries(tab, SITE, "compressors", "compressor", _compressor, lambda _: {"name": _free_name(tab)})
        with more("Sequencer", stated("sequencer")):
            Form(tab, SITE, ("sequencer",)).fields(*keys.SEQUENCER)
    with section("prices"):
        site.fields(*keys.PRICES)
        with more("Tariff: prices by time of day or season", stated("tariff")):
            Tag(
                "p",
                "The first period that holds an hour prices it. Other hours take the price above.",
                "lead",
            )
            entries(tab, SITE, "tariff", "period", lambda form: form.fields(*keys.TARIFF))
        _folded(site, "If you buy air by volume", [keys.AIR_PRICE])
    with section(
        "calendar", "How the logged days make up a year. Empty, the year is weeks like the logged ones."
    ):
        Form(tab, SITE, ("calendar",)).fields(*keys.CALENDAR)
        with Tag("div", classes="columns"):
            times = Form(tab, SITE, ("monitor",))
            times.field(keys.IDLE)
            times.field(keys.LEAVE_OUT)
        with more("Kinds of day", stated("day_types")):
            entries(tab, SITE, "day_types", "kind of day", lambda form: form.fields(*keys.DAY_TYPE))
    with section("zones", "Parts that can be shut off from the rest. No zone may lie inside another."):
        entries(tab, SITE, "zones", "zone", lambda form: form.fields(*keys.ZONE))
    with section("consumers", "Air that is drawn all the time on purpose. It is taken off the leak."):
        zone = Key("zone", choices=lambda: zone_choices(tab, "In no zone"))
        entries(tab, SITE, "consumers", "consumer", lambda form: form.fields(*keys.CONSUMER, zone))
    with section("survey", "How tagged leaks are sized and costed."):
        settings.fields(
            Key("chart", help="Turns an ultrasonic reading into a flow.", choices=_CHARTS),
            Key("repair_cost", "40", "For leaks whose row gives none.", COST),
        )
        with more("Small, medium and large", stated("leak_sizes")):
            Form(tab, SITE, ("leak_sizes",)).fields(*keys.LEAK_SIZES)
    with row():
        link("See the figures", "/", "arrow_forward", primary=True)


def _free_name(tab: Tab) -> str:
    taken = [
        str(value_at(each, ("name",))).upper() for each in tab.workspace.values(SITE).get("compressors", ())
    ]
    return next(name for n in range(len(taken) + 1, 2 * len(taken) + 2) if (name := f"C{n}") not in taken)


def _folded(form: Form, title: str, fields: Sequence[Key]) -> Tag:
    """It starts open if it holds anything."""
    with more(title, form.holds(fields)) as inside:
        form.fields(*fields)
    return inside


def _compressor(form: Form) -> None:
    form.fields(*keys.NAMEPLATE)
    with _folded(form, "CAGI or ISO 1217 data sheet", keys.DATA_SHEET):
        help_on(
            "Where do I find these?",
            "Makers publish a one-page data sheet for each model and pressure. Take the one "
            "nearest to your pressure, and give that as the rated pressure above.",
            "A sheet's acfm is free air at the intake. Type it as it stands.",
        )
    _folded(form, "Set points and running", (*keys.SET_POINTS, *keys.RUNNING))
    _folded(form, "How it is logged", keys.LOGGING)


PAGE = Page(
    "/plant", "Plant", _build, "factory",
    "Fill in what you know. Type each quantity with its unit, metric or US. Each is saved at once.",
)  # fmt: skip
