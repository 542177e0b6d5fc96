"""Leaks, idle periods, energy and alarms from compressor logs: once, or with a memory, or live."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any

from airtally.app.site import SiteFacts
from airtally.base.budget import RECTANGULAR, combined
from airtally.base.errors import InputError
from airtally.base.estimate import Estimate
from airtally.base.findings import Finding, Level, has, questions_in
from airtally.base.progress import UNWATCHED, Progress
from airtally.live.columns import Foreknown, LogSetup
from airtally.live.history import ReadLogs, read_whole
from airtally.live.options import LiveOptions
from airtally.monitor import MonitorResult, WhatIf
from airtally.monitor.estimate.leak import Method
from airtally.tables import ReadOptions
from airtally_core import air

if TYPE_CHECKING:
    from airtally.live.session import Session


@dataclass(frozen=True)
class MonitorRequest:
    logs: Sequence[Path]
    facts: SiteFacts
    read_options: ReadOptions = ReadOptions()  # noqa: RUF009 - frozen
    method: Method = "balance"
    atmosphere_pa: float | None = None
    volume_m3: float | None = None
    what_if: tuple[float, float] | None = None  # a flow added, in m³/s, and a change of pressure, in Pa
    foreknown: Foreknown | None = None
    modelled: bool = True  # whether the saving is taken from the plant's model, where the site allows one

    @property
    def setup(self) -> LogSetup:
        atmosphere_pa = self.facts.atmosphere_pa(self.atmosphere_pa) or air.ATMOSPHERE_PA
        return LogSetup(self.facts.site, self.read_options, atmosphere_pa, self.volume_m3, self.foreknown)


@dataclass(frozen=True)
class MonitorOutcome:
    result: MonitorResult | None  # None if no row has come since the baseline began
    findings: Sequence[Finding]
    us: bool  # whether the logs are in US units
    what_if: WhatIf | None = None
    earlier: Sequence[dict[str, Any]] = ()  # the JSON of each baseline that has ended


def analyse_logs(request: MonitorRequest, progress: Progress = UNWATCHED) -> MonitorOutcome:
    return outcome_of(read_whole(request.logs, request.setup, progress), request)


def outcome_of(logs: ReadLogs, request: MonitorRequest) -> MonitorOutcome:
    return _outcome(logs.result(request.facts.pricing, request.method), logs.us, request)


def carry_on(
    request: MonitorRequest, live: LiveOptions, say: Callable[[Finding], str],
    tell: Callable[[Finding], None], stop: Event, progress: Progress = UNWATCHED,
    look: "Callable[[Session], None] | None" = None,
) -> MonitorOutcome:  # fmt: skip
    """`say` words what is stored and published. `tell` gets the news of a watch, which `stop` ends.

    `look` is shown the history whenever the watch has read all that there is.
    """
    from airtally.live import follow, messages, service, session, store  # slow to import, as the outlets are

    with ExitStack() as stack:
        state = stack.enter_context(closing(store.Store(live.state)))
        pricing, outlets = request.facts.pricing, list[service.Outlet]()
        history = session.Session(
            replace(request.setup, in_pieces=True), pricing, request.method, state, say, live.new_baseline
        )
        if look:
            outlets.append(lambda _: look(history))
        if live.modbus:
            from airtally.live.modbus import Registers

            outlets.append(stack.enter_context(closing(Registers(live.modbus))).report)
        if live.broker:
            from airtally.live.mqtt import Broker

            outlets.append(stack.enter_context(closing(Broker(live.broker, live, state, tell))).report)
        if live.runs:
            inlet = messages.Messages(state) if live.topic else follow.GrowingFile(request.logs[0], state)
            service.watch(history, inlet, outlets, live.poll_s, stop, tell)
        else:
            history.read(request.logs, progress)
            history.note_alarms(0.0)
            history.save()
        return replace(_outcome(history.result(), history.us, request), earlier=state.earlier())


def without_flows(result: MonitorResult) -> MonitorResult:
    """What still stands while a question about the compressors is open."""
    return replace(
        result, leak_m3_s=None, balance_m3_s=None, upper_bound=False, volume_m3=None, demand_m3_s=None,
        share_of_air=None, share_of_power=None, year=None, regression=None, load=None, priced_m3_s=None,
        series=replace(
            result.series, demand_m3_s=None, leak_m3_s=None, useful_m3_s=None, conductance_m3_s_pa=None
        ),
        compressors=[], idle=[replace(period, leak_m3_s=None) for period in result.idle],
    )  # fmt: skip


def allowing_for_a_stop(result: MonitorResult) -> MonitorResult:
    """A machine never seen to stop may have a run-on, and then saves up to all that the leak takes."""
    if not (year := result.year) or not has(result.findings, "saving_assumes_running"):
        return result

    def opened(saving: Estimate | None, whole: Estimate | None) -> Estimate | None:
        if not (saving and whole and whole.value > saving.high):
            return saving
        u = combined(saving.u, RECTANGULAR * (whole.value - saving.value))
        return replace(saving, u=u, high=whole.value)

    year = replace(
        year, saving_kwh=opened(year.saving_kwh, year.kwh), saving=opened(year.saving, year.cost),
        saving_co2_kg=opened(year.saving_co2_kg, year.co2_kg),
    )  # fmt: skip
    return replace(result, year=year)


def _outcome(result: MonitorResult | None, us: bool, request: MonitorRequest) -> MonitorOutcome:
    if result is None:
        return MonitorOutcome(None, [Finding("no_rows_in_baseline", Level.INVALID)], us)
    if questions_in(result.findings):
        result, request = without_flows(result), replace(request, what_if=None)
    if request.modelled and request.facts.site and result.year and result.load:
        from airtally.app.plant import fit_plant, repair_curve, with_modelled_saving  # slow to import

        result = with_modelled_saving(result, repair_curve(result, fit_plant(result, request.facts, 1)))
    result = allowing_for_a_stop(result)
    try:
        what_if = request.what_if and result.what_if(*request.what_if)
    except InputError as error:
        return MonitorOutcome(result, [*result.findings, error.finding], us)
    findings = list(result.findings)
    if what_if and what_if.pressure_change_pa and result.pricing.price_per_m3 is not None:
        findings.append(Finding("air_price_omits_pressure", Level.CAUTION))
    return MonitorOutcome(result, findings, us, what_if)
