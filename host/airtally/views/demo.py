"""The demo's first test, beside the simulation's truth."""

from dataclasses import replace

from airtally.app.demo import FirstTest
from airtally.views.blocks import Facts, View
from airtally.views.display import Display
from airtally.views.leak import view as leak_view


def view(test: FirstTest, display: Display) -> View:
    true_leak = f"{display.flow(test.true_leak_m3_s)} in the simulation"
    if leak := test.leak.result.leak_m3_s:
        true_leak += f"; measured {display.flow(leak.value)} ({leak.value / test.true_leak_m3_s - 1:+.1%})"
    rows = [
        ("True leak", true_leak),
        ("True volume", display.figure("volume", test.true_volume_m3)),
        ("Record", str(test.record)),
    ]
    truth = {"true_leak_m3_s": test.true_leak_m3_s, "true_volume_m3": test.true_volume_m3}
    shown = leak_view(test.leak, display)
    data = {**shown.data(), **truth, "record": test.record}
    return replace(shown, data=lambda: data, blocks=lambda: [*shown.blocks(), Facts(rows)])
