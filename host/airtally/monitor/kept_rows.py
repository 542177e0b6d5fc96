"""A log's rows as they were read, kept in a temporary file so that a chart can show any of them at once."""

import tempfile
import weakref
from collections.abc import Mapping
from statistics import median
from threading import Lock
from typing import IO, NamedTuple

import numpy as np

from airtally.monitor.arrays import Floats
from airtally.monitor.clock import MINUTE_S
from airtally.monitor.thinning import Slots

_ROW = np.dtype([("time_s", np.float64), ("value", np.float32)])
_PIECE_ROWS = 1 << 14  # read at a time


class _Piece(NamedTuple):
    first_s: float
    last_s: float
    offset: int
    rows: int


class KeptRows:
    """Memory holds only each minute's lowest, mean and highest. On a full disk those are all that is kept."""

    def __init__(self, kinds: Mapping[str, str], names: Mapping[str, str]) -> None:
        self.kinds, self.names, self._lock = dict(kinds), dict(names), Lock()
        self._pieces: dict[str, list[_Piece]] = {key: [] for key in kinds}
        self._minutes: dict[str, list[Slots]] = {key: [] for key in kinds}
        self._steps_s: dict[str, list[float]] = {key: [] for key in kinds}
        self._file: IO[bytes] | None = None
        self._is_whole = True

    def add(self, time_s: Floats, values: Mapping[str, Floats]) -> None:
        """Rows in order of time, with SI values."""
        for key in self.kinds.keys() & values.keys():
            own = Slots.of(time_s, values[key])
            self._minutes[key].append(own.gathered(MINUTE_S))
            if len(own.time_s) > 1:
                self._steps_s[key].append(float(np.median(np.diff(own.time_s))))
            rows = np.empty(len(own.time_s), _ROW)
            rows["time_s"], rows["value"] = own.time_s, own.mean
            try:
                for first in range(0, len(rows) * self._is_whole, _PIECE_ROWS):
                    self._pieces[key].append(self._written(rows[first : first + _PIECE_ROWS]))
            except OSError:
                self._is_whole = False

    def _written(self, rows: np.ndarray) -> _Piece:
        if self._file is None:
            self._file = tempfile.TemporaryFile(prefix="airtally-", buffering=0)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        offset = self._file.tell()
        if self._file.write(rows.tobytes()) != rows.nbytes:
            raise OSError
        return _Piece(float(rows["time_s"][0]), float(rows["time_s"][-1]), offset, len(rows))

    def step_s(self, key: str) -> float:
        """The usual time between the channel's readings, as they are kept."""
        step_s = median(self._steps_s[key] or [0.0])
        return step_s if self._is_whole else max(step_s, MINUTE_S)

    def slots(self, key: str, first_s: float, last_s: float, width_s: float) -> Slots:
        with self._lock:
            if width_s >= MINUTE_S or not (self._file and self._is_whole):
                if len(self._minutes[key]) != 1:
                    self._minutes[key] = [Slots.joined(self._minutes[key])]
                return self._minutes[key][0].between(first_s, last_s).gathered(width_s)
            parts: list[Slots] = []
            for piece in self._pieces[key]:
                if piece.first_s <= last_s and piece.last_s >= first_s:
                    self._file.seek(piece.offset)
                    rows = np.frombuffer(self._file.read(piece.rows * _ROW.itemsize), _ROW)
                    own = Slots.of(rows["time_s"], rows["value"])
                    parts.append(own.between(first_s, last_s).gathered(width_s))
            return Slots.joined(parts).gathered(width_s)
