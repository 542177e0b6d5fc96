"""A part of a page that reads the folder itself, and so need not wait for the analysis."""

import asyncio
from collections.abc import Callable
from typing import Generic, TypeVar

from nicegui import background_tasks

from airtally.web.kit.parts import Tag, notice, sentence_for
from airtally.web.kit.tab import Tab

_Read = TypeVar("_Read")
_Result = TypeVar("_Result")


class Following(Generic[_Read]):
    """Calls `read` off the event loop whenever the folder changes, and `show` with what it gives.

    What is on the page stays until then. Reads and changes take turns, in the order in which they came.
    """

    def __init__(self, tab: Tab, read: Callable[[], _Read], show: Callable[[_Read], object]) -> None:
        self._tab, self._read, self._show = tab, read, show
        self._turn, self._queued, self._revision = asyncio.Lock(), 0, -1
        self._problem = Tag("div", classes="stack")
        tab.watch(self._problem, self._check)

    def _check(self) -> None:
        if not self._queued and self._revision != self._tab.workspace.revision:
            self._queued += 1
            self._problem.set("data-busy", "")
            background_tasks.create(self._take_turn(lambda: None), name="following")  # pyright: ignore[reportUnknownMemberType]

    async def change(self, change: Callable[[], _Result]) -> _Result:
        """Make a change, and show its outcome."""
        self._queued += 1
        self._problem.set("data-busy", "")
        return await self._take_turn(change)

    async def _take_turn(self, change: Callable[[], _Result]) -> _Result:
        async with self._turn:
            try:
                return await self._tab.save(change)
            finally:
                if self._queued == 1:
                    await self._renew()
                self._queued -= 1
                if not (self._queued or self._problem.is_deleted):
                    self._problem.set("data-busy", None)

    async def _renew(self) -> None:
        self._revision = self._tab.workspace.revision
        try:
            found = await asyncio.to_thread(self._read)
            if not self._problem.is_deleted:
                with self._problem.clear():
                    self._show(found)
        except Exception as error:
            text = sentence_for(error)
            if not self._problem.is_deleted:
                with self._problem.clear():
                    notice(text, "invalid", ("Look at the files", "/files"))
