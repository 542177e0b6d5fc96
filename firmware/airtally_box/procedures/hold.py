"""A steady flow for a minute, to compare the flowmeter with a reference. It leaves no record."""

from airtally_box.procedures.base import Procedure

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_HOLD_S = 60.0


class Hold(Procedure):
    method = "hold"
    is_saved = False

    def steps(self) -> "Iterator[None]":
        self.expected_end_s = _HOLD_S
        self.trace.make_room(_HOLD_S)
        self.begin("open", 0.6 * self.bleed_limit_m3_s, least_share=0.75)
        yield from self.wait(_HOLD_S, 0)
