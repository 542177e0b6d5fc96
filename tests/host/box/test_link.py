"""Greeting a box that is slow, restarting or at its prompt, on a clock that only the port moves."""

from types import SimpleNamespace

import pytest

from airtally.base.errors import BoxError
from airtally.box import link
from airtally.box.link import Box, NoAnswer, refuse_if_testing
from airtally_core import protocol


class Board:
    """A port with a board on it. `state` is "running", "prompt" or "raw prompt"."""

    name = "COM7"

    def __init__(self, state="running", boot_s=0.0, reply_s=(0.0, 0.0), has_firmware=True, test=None):
        self.state, self.boot_s, self.has_firmware, self.test = state, boot_s, has_firmware, test
        self.reply_s = reply_s  # until each half of a reply comes
        self.now_s = self.deaf_until_s = 0.0
        self.output = []

    def write(self, text):
        if self.now_s < self.deaf_until_s:
            return
        if self.state == "raw prompt":
            self.state = "prompt" if text == "\x02" else self.state
        elif self.state == "prompt" and text == "\x04" and self.has_firmware:
            self.state, self.deaf_until_s = "running", self.now_s + self.boot_s
        elif self.state == "prompt":
            self.output.append((self.now_s, "\r\n>>> "))
        elif request := protocol.decode(protocol.REQUEST, text):
            status = {"protocol": protocol.VERSION, "test": self.test, "id": request["id"]}
            line = protocol.encode(protocol.REPLY, status)
            halves = line[:20], line[20:]
            self.output += [
                (self.now_s + late_s, half) for late_s, half in zip(self.reply_s, halves, strict=True)
            ]

    def read_line(self):
        if self.output and self.output[0][0] <= self.now_s:
            return self.output.pop(0)[1]
        self.now_s += 0.25
        return ""


@pytest.fixture
def plug_in(monkeypatch):
    def plug_in(board):
        monkeypatch.setattr(link, "time", SimpleNamespace(monotonic=lambda: board.now_s))
        return Box(board)

    return plug_in


@pytest.mark.parametrize("reply_s", [(2, 2), (1, 2)], ids=["late", "split"])
def test_a_reply_counts_although_the_greeting_was_repeated_meanwhile(plug_in, reply_s):
    assert plug_in(Board(reply_s=reply_s)).greet()["test"] is None


@pytest.mark.parametrize("state", ["prompt", "raw prompt"])
@pytest.mark.parametrize("boot_s", [2, 8])
def test_a_box_has_as_long_to_start_wherever_it_was_found(plug_in, state, boot_s):
    assert plug_in(Board(state, boot_s)).greet()["test"] is None


def test_a_late_reply_still_keeps_a_test_from_being_interrupted(plug_in):
    box = plug_in(Board(reply_s=(2, 2), test={"phase": "open"}))
    assert box.peek() is None
    assert box.peek()["test"]
    with pytest.raises(BoxError) as raised:
        refuse_if_testing(box)
    assert raised.value.finding.code == "box_is_testing"


def test_a_spare_reply_to_one_greeting_does_not_answer_the_next(plug_in):
    board = Board(reply_s=(2, 2))
    box = plug_in(board)
    assert (box.peek(), box.peek()["test"]) == (None, None)
    board.test = {"phase": "open"}
    assert box.greet()["test"]


def test_a_board_with_no_firmware_is_told_from_a_silent_port(plug_in):
    bare, silent = Board("raw prompt", has_firmware=False), Board(reply_s=(1e9, 1e9))
    for board in (bare, silent):
        with pytest.raises(NoAnswer) as raised:
            plug_in(board).greet()
        assert raised.value.has_micropython == (board is bare)
        assert board.now_s < 12
    assert refuse_if_testing(plug_in(bare)) is None
