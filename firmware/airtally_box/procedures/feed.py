"""For a single machine: feed it through the flowmeter. Once it is full, what goes in is what leaks out."""

from airtally_box.procedures.base import Procedure
from airtally_box.stop import Stop

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_LONGEST_FILL_S = 60.0
_MOST_FALL_PA = 30e3
_LONGEST_STEADYING_S = 120.0
_LOOK_S = 4.0
_MEASURING_S = 30.0


class FeedTest(Procedure):
    method = "feed"
    is_filling = True

    def steps(self) -> "Iterator[None]":
        self.trace.make_room(_LONGEST_FILL_S + _LONGEST_STEADYING_S + _MEASURING_S + 2 * _LOOK_S)
        # The loop keeps the inrush within the meter's range, and opens the valve fully as the flow dies down.
        self.begin("fill", 0.9 * self.bleed_limit_m3_s, least_share=0.08)
        # The floor cannot hold yet, so make sure that the box is not hooked up to bleed.
        lowest_pa = self.reading.pressure_pa - _MOST_FALL_PA
        while self.reading.pressure_pa < self.floor_pa + 10e3:
            if self.phase_s > _LONGEST_FILL_S or self.reading.pressure_pa < lowest_pa:
                raise Stop("not_filled")
            yield
        self.is_filling = False
        self.least_share = -1.0  # a tight machine takes no air at all
        last_m3_s = None
        give_up_s = self.phase_s + _LONGEST_STEADYING_S
        while self.phase_s < give_up_s:
            total_m3_s, count = 0.0, 0
            for _ in self.wait(self.phase_s + _LOOK_S, 0):
                total_m3_s, count = total_m3_s + self.reading.flow_m3_s, count + 1
                yield
            mean_m3_s = total_m3_s / count
            tolerance_m3_s = 0.003 * abs(mean_m3_s) + 1e-4 * self.bleed_limit_m3_s
            if (
                self.controller.saturated
                and last_m3_s is not None
                and abs(mean_m3_s - last_m3_s) < tolerance_m3_s
            ):
                break
            last_m3_s = mean_m3_s
        if self.controller.saturated:
            self.expected_end_s = self.now_s + _MEASURING_S
            self.begin("feed", self.wanted_m3_s, self.least_share)
            yield from self.wait(_MEASURING_S, 0)
