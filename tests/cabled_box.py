"""The simulated box at the end of a pty, in real time. It outlives the app, as a real one does."""

import os
import select
import threading
import time
import tty

from airtally.box.sources import firmware_hash
from airtally.sim.box import SimBox, install
from airtally.sim.plant import Plant
from airtally_core.air import L_MIN_M3_S
from rig import load_board


class CabledBox(threading.Thread):
    """It hurries through a test's first phases, to the one in which the valve is open."""

    def __init__(self, folder):
        super().__init__(daemon=True)
        install(str(folder), load_board("pico"), firmware_hash())
        self.box = SimBox(str(folder), Plant(0.5, 100 * L_MIN_M3_S, 801e3)).boot()
        self.box.app.memory.change_settings({"longest_s": 200.0})
        self._own_end, self._other_end = os.openpty()
        tty.setraw(self._other_end)
        self.port, self.is_on, self.is_plugged = os.ttyname(self._other_end), True, True
        self.phase = None

    def run(self):
        box = self.box
        while self.is_on:
            test = box.test
            self.phase = test.phases[-1]["name"] if test and test.phases else None
            is_hurried = test and self.phase != "open"
            if select.select([self._own_end], [], [], 0 if is_hurried else 0.1)[0]:
                heard = os.read(self._own_end, 4096)
                box.console.typed += heard if self.is_plugged else b""
            if is_hurried:
                box.app.runner.activity.hear()
            if test or box.app._link.is_busy or box.app.sensors.has_flow:
                box.run_for(0.1)
            said, box.console.printed = box.console.printed, ""
            if said and self.is_plugged:
                os.write(self._own_end, said.encode())

    def until(self, check):
        deadline = time.monotonic() + 120
        while not check():
            assert time.monotonic() < deadline and self.is_alive()
            time.sleep(0.05)

    def wait_for_open_valve(self):
        self.until(lambda: self.phase == "open" and self.box.chip.valve_duty > 0)

    def why_it_shut(self):
        """A test that ran to its end has no such code."""
        self.until(lambda: not self.box.test and self.box.app.runner.outcome)
        assert self.box.chip.valve_duty == 0
        return self.box.app.runner.outcome["stop"]["code"]

    def switch_off(self):
        self.is_on = False
        self.join()
        os.close(self._own_end)
        os.close(self._other_end)
