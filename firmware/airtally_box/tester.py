"""Starts, advances and ends a test. This is the only code that opens the valve."""

from airtally_box import loader
from airtally_box.safety import Guard, Stop
from airtally_box.trace import Trace
from airtally_core import calibration, settings
from airtally_core.settings import Refused

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from airtally_box.drivers.valve import Valve
    from airtally_box.memory import Memory
    from airtally_box.procedures.base import Test
    from airtally_box.sensors import Reading, Sensors

_TESTS = {"bleed": "BleedTest", "orifice": "OrificeTest", "feed": "FeedTest", "hold": "Hold"}
# A trace shorter than this says nothing, and would only use up the flash.
_FEWEST_SAMPLES = 10


class Tester:
    def __init__(self, board: "dict[str, Any]", valve: "Valve", sensors: "Sensors", memory: "Memory") -> None:
        self._board = board
        self._valve = valve
        self._sensors = sensors
        self._memory = memory
        flow_range_m3_s = sensors.flow.scaling.full_scale if sensors.flow else 0.0
        self.trace = Trace(flow_range_m3_s)
        self.guard = Guard(board["limits"], flow_range_m3_s)
        self.test: Test | None = None
        self._header: dict[str, Any] = {}
        self.has_ended = self._is_saved = False
        self._objections: list[str] = []
        # How the last test ended: its `number` (None if unsaved), `zone`, `method`, `stop` and `result`.
        self.outcome: dict[str, Any] | None = None

    def start(self, method: str, zone: "str | None", changes: "dict[str, Any]") -> None:
        """`changes` are settings for this test alone."""
        if self.test:
            raise Refused("A test is running already.")
        chosen = self._memory.settings_with(changes)
        if zone is not None:
            settings.check_zone(zone)
        if method not in _TESTS:
            raise Refused(f"The box has no test called '{method}'. Update its firmware.")
        procedure = loader.borrow("airtally_box.procedures." + method)
        test = getattr(procedure, _TESTS[method])(self._board, chosen, self.trace)
        self._check_ready(test)
        if test.is_saved:
            self._memory.storage.begin_record()
        self._header = self._memory.new_header(method, zone, test)
        self._sensors.configure(self._memory.calibration, test.atmosphere_pa)
        test.adc_steps = self._sensors.instruments()["pressure_steps"]
        self._sensors.sampler.discard()
        self.guard.reset()
        self.outcome = None
        self.test = test

    def _check_ready(self, test: "Test") -> None:
        if self._memory.trouble:
            raise Refused(self._memory.trouble)
        if test.uses_flow and not self._sensors.flow:
            raise Refused("This box has no flowmeter. Use the orifice test.")
        if test.method == "orifice" and not test.settings["orifice"]:
            raise Refused("No orifice is set. Give it with airtally box set --orifice.")
        reading = self._sensors.latest
        fault = self.guard.fault(reading, test)
        if fault and fault != "floor":
            raise Refused(Stop(fault).message)
        if not test.is_filling and reading.pressure_pa < test.floor_pa + settings.LEAST_HEADROOM_PA:
            raise Refused("The pressure is too near the floor. Refill the system, or lower the floor.")
        if test.uses_flow and self.is_passing:
            raise Refused(Stop("passing").message)

    @property
    def is_passing(self) -> bool:
        """Whether air flows although no test holds the valve open."""
        sensors = self._sensors
        is_sound = self.test is None and "flow" not in sensors.latest.broken
        return (
            is_sound and min(sensors.smooth_flow_m3_s, sensors.latest.flow_m3_s) > self.guard.some_flow_m3_s
        )

    def advance(self, reading: "Reading | None") -> None:
        stop = None
        try:
            if self._step(reading):
                return
        except Stop as raised:
            stop = raised
        self.end(stop)

    def _step(self, reading: "Reading | None") -> bool:
        """False when the test is over."""
        test, sampler = self.test, self._sensors.sampler
        if test is None or reading is None or sampler.stalled:
            raise Stop("sampler")
        if not self.guard.check(reading, test):
            return True
        if not test.advance(reading):
            return False
        if test.wanted_m3_s <= 0:
            if self._valve.is_open:
                self._valve.close()
        elif not sampler.has_backlog:  # the loop must not act on old readings
            self._valve.drive(test.duty())
        return True

    def finish(self, stop: "Stop | None") -> None:
        self.end(stop)
        self.wrap_up()

    def end(self, stop: "Stop | None") -> None:
        """Shut the valve and let go of the test. `wrap_up` must follow."""
        self._valve.close()
        test: Any = self.test
        self.test = None
        if test is None:
            return
        if test.method == "capture":
            self.outcome = test.finish(stop)
            return
        header = self._header
        header.update(phases=test.phases, calibration=test.calibration, stop=stop and stop.describe())
        if stop and test.method == "orifice":
            header["stop"]["message"] += " Shut the ball valve if it is open."
        self._is_saved, self._objections = test.is_saved, sorted(test.objections)
        self.has_ended = True

    def wrap_up(self) -> None:
        """Judge the test that has ended, and write its record."""
        if not self.has_ended:
            return
        self.has_ended = False
        header, self._header = self._header, {}
        self.outcome = outcome = {key: header[key] for key in ("zone", "method", "stop")}
        outcome.update(number=None, result=None)
        if self._is_saved and self.trace.samples.count >= _FEWEST_SAMPLES:
            self._judge_and_save(header, outcome)
        self._memory.storage.abandon_record()
        self._sensors.configure(self._memory.calibration, self._memory.settings["atmosphere_pa"])
        self._sensors.sampler.discard()

    def _judge_and_save(self, header: "dict[str, Any]", outcome: "dict[str, Any]") -> None:
        corrections, samples = self._memory.calibration, self.trace.samples
        header["calibration"].update(k_k=calibration.value_of(corrections, "k_k", 1.0), sensors=corrections)
        header.update(instruments=self._sensors.instruments(), readings=None, result=None)
        try:
            loader.borrow("airtally_core.judge").judge(header, samples, self._objections)
            outcome["result"] = header["result"]
        except Exception as error:
            outcome["stop"] = outcome["stop"] or Stop("not_judged", repr(error)[:100]).describe()
        finally:
            # The host can still use a trace that the box failed to judge, or that Ctrl-C caught here.
            try:
                outcome["number"] = self._memory.save_record(header, samples)
            except (OSError, MemoryError):
                outcome["stop"] = Stop("not_saved").describe()
