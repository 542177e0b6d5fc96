"""Rows in messages, and the times of those that have none."""

import json
from contextlib import closing
from datetime import datetime

import numpy as np
import pytest

from airtally.base.errors import InputError
from airtally.live.messages import Inbox, Messages, rows_in
from airtally.live.store import Store


def test_a_message_is_a_row_or_a_list_of_rows():
    assert rows_in(b'{"kw": 1}') + rows_in(b'[{"kw": 2}, {"kw": 3}]') == [{"kw": 1}, {"kw": 2}, {"kw": 3}]
    for payload in (b"", b"{}", b"[1]", b'[[{"kw": 1}]]', b"\xff", b"[" * 100_000):
        with pytest.raises(InputError, match="left out"):
            rows_in(payload)


def test_only_a_row_with_no_time_gets_one():
    with closing(Store(None)) as store:
        Inbox(store).add([{"Timestamp": 5, "kw": 1}, {"kw": 2}], queued=False)
        timed, bare = (json.loads(text) for _, text in store.messages(0, 9))
    assert timed == {"Timestamp": 5, "kw": 1} and list(bare) == ["time", "kw"]


@pytest.mark.parametrize(("absent_s", "step_s"), [(44, 11), (4000, 10)])
def test_queued_rows_are_spaced_out_even_after_a_kill(absent_s, step_s):
    with closing(Store(None)) as store:
        now = [store.left_at]
        inbox = Inbox(store, lambda: now[0])
        for _ in range(3):
            now[0] += 10
            inbox.add([{"kw": 1}], queued=False)
        now[0] += absent_s
        inbox.add([{"kw": 2}] * 4, queued=True)
        assert [table.count(b"\n") for table in Messages(store).tables()] == [1 + 3]
        assert Inbox(store, lambda: now[0]).end_queue().values["count"] == 4
        times = [
            datetime.fromisoformat(json.loads(text)["time"]).timestamp() for _, text in store.messages(0, 9)
        ]
    assert np.diff(times) == pytest.approx([10, 10, *[step_s] * 4], abs=1e-3)
