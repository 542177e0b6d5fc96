"""For a large system: the user opens a ball valve to a calibrated orifice. The box's own valve stays shut."""

from airtally_box.procedures.base import DecayTest
from airtally_box.stop import Stop
from airtally_core import plan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator


# How long the user has to get to the ball valve.
_PATIENCE_S = 90.0


class OrificeTest(DecayTest):
    """The box sees the ball valve move from the bend in the pressure, so the user's hands stay free."""

    method = "orifice"
    uses_flow = False

    def steps(self) -> "Iterator[None]":
        yield from self.settle()
        phase_s = (self.settings["longest_s"] - self.now_s) / 3.5
        start_pa = self.reading.pressure_pa
        room_pa = start_pa - self.lowest_pa
        self.begin("closed")
        yield from self.wait(phase_s, start_pa - 0.17 * room_pa, self.highest_pa)
        phase_s = max(self.phase_s, plan.SHORTEST_PHASE_S)
        closed = self.latest_line(max(phase_s / 2, 1.5))
        # Long enough to see the fall to a twentieth.
        window_s = (12 * (20 * self.noise_pa_rt_s / max(closed.fall_pa_s, 1.0)) ** 2) ** (1 / 3)
        self._window_s = max(2.0, min(window_s, 15.0), 4 * self.trace.step_s)

        self.prompt = "Open the ball valve now."
        yield from self._watch(1.2 * closed.fall_pa_s, 1, "not_opened")
        self._begin_earlier("open")
        self.expected_end_s = self.now_s + 2 * phase_s
        # Keep pressure in hand for a slow walk back to the valve, and for the last phase.
        yield from self.wait(phase_s, self.lowest_pa + 0.35 * room_pa)

        bleeding = self.latest_line(min(self._window_s, self.phase_s / 2))
        self.prompt = "Shut the ball valve now."
        closed_now_pa_s = closed.fall_pa_s * bleeding.pressure_pa / closed.pressure_pa
        yield from self._watch((bleeding.fall_pa_s + closed_now_pa_s) / 2, -1, "not_shut")
        self._begin_earlier("reclosed")
        self.expected_end_s = self.now_s + phase_s
        yield from self.wait(phase_s, self.lowest_pa)

    def _watch(self, threshold_pa_s: float, direction: int, otherwise: str) -> "Iterator[None]":
        """Until the fall is clearly beyond the threshold: above it for direction 1, below it for -1."""
        asked_s, asked_pa = self.now_s, self.reading.pressure_pa
        while self.now_s - asked_s < _PATIENCE_S:
            yield from self.wait(self.phase_s + 0.5, 0)
            line = self.latest_line(self._window_s)
            # A step of the ADC looks just like a bend.
            reach_pa = abs(line.fall_pa_s) * self._window_s / 2
            if any(abs(line.pressure_pa - at_pa) < reach_pa + 7 * u_pa for at_pa, u_pa in self.adc_steps):
                continue
            fall_u_pa_s = self.noise_pa_rt_s * (12 / self._window_s**3) ** 0.5
            beyond_pa_s = direction * (line.fall_pa_s * asked_pa / line.pressure_pa - threshold_pa_s)
            if beyond_pa_s > 2 * fall_u_pa_s * (2 if direction > 0 else 1):
                self.prompt = None
                return
        raise Stop(otherwise)

    def _begin_earlier(self, name: str) -> None:
        """The bend lies somewhere in the last window, so neither phase may claim that stretch's start."""
        bend_s = max(self.now_s - self._window_s, self.phases[-1]["start_s"])
        self.phases[-1]["end_s"] = bend_s
        self.begin(name)
        self.phases[-1]["start_s"] = bend_s
