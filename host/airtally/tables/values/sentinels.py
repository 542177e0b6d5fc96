"""The numbers that loggers write for "no reading", told from readings that happen to equal them."""

import numpy as np

from airtally.base.units import Unit
from airtally.tables.results import Floats, Integers
from airtally.tables.values.cells import Mask
from airtally.tables.values.kinds import PLAUSIBLE

# Instruments that overflow write 9.9e37, 3.4e38 or 1e30. The last is a little less as a 32-bit float.
_OVERFLOW = 0.999e30
# A reading in a known unit is never so large, and its square could overflow.
NO_MEASURE = 1e15
# Less than this is what is left of a zero.
_RESIDUE = 1e-30
_ENDS_OF_16_BITS = (32767, -32767, -32768, 65535)
_ENDS_OF_32_BITS = (2**31 - 1, -(2**31), 2**32 - 1)
_NINES = (999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 9999999, 99999999, 999999999)
_EXACT = (
    *(end / 10**places for end in _ENDS_OF_16_BITS for places in range(4)),
    *_NINES, *(-nines for nines in _NINES), -999, -7999, -6999, -888.88,
)  # fmt: skip
# These are also ordinary readings, so they count only where they are not plausible in the column's unit.
_WEAK = (999, 99.9, 99.99, -99, -99.9, -99.99, -127)
# Each code's least and greatest spelling. Long ones get rounded: a spreadsheet saves 2.15E+09.
_CODES = np.array(
    [(code, code) for code in (*_EXACT, *_WEAK)]
    + [sorted((end * 0.998, end * 1.002)) for end in (*_ENDS_OF_32_BITS, 2**63, -(2**63), 2**64)]
    + [sorted((end / 10**n * 0.99999, end / 10**n * 1.00001)) for end in _ENDS_OF_32_BITS for n in (1, 2, 3)]
)
# A code is a reading if it is within this factor of the range of so many readings on either side.
_ALIKE, _NEIGHBOURS = 2.0, 20


class Sentinels:
    """Follows one column, block by block."""

    def __init__(self, unit: Unit | None, atmosphere_pa: float) -> None:
        self._overflow = NO_MEASURE if unit and unit.kind != "time" else _OVERFLOW
        self._before = np.empty(0)  # the last readings that are no code

        def counts(code: float) -> bool:
            if code not in _WEAK:
                return True
            if unit is None or unit.kind not in PLAUSIBLE:
                return False
            low, high = PLAUSIBLE[unit.kind]
            zero = unit.zero_si(atmosphere_pa) - (atmosphere_pa if unit.kind == "pressure" else 0.0)
            return not low <= code * unit.factor + zero <= high

        self._codes = _CODES[[counts(code) for code in _CODES[:, 0]]]

    def find(self, values: Floats) -> list[Integers]:
        """For each code that the values hold, where it stands. Residues are set to zero."""
        least, most = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
        if least < _RESIDUE:
            values[(values > -_RESIDUE) & (values < _RESIDUE)] = 0.0
        suspects = [
            np.flatnonzero(values == low if low == high else (values >= low) & (values <= high))
            for low, high in self._codes[(self._codes[:, 1] >= least) & (self._codes[:, 0] <= most)]
        ]
        suspects = [places for places in suspects if len(places)]
        overflows = np.empty(0, np.int64)
        if max(-least, most) >= self._overflow:
            overflows = np.flatnonzero(np.abs(values) >= self._overflow)
        is_plain = ~np.isnan(values)
        for places in (*suspects, overflows):
            is_plain[places] = False
        before, plain = self._before, values if is_plain.all() else values[is_plain]
        self._before = np.append(before, plain[-_NEIGHBOURS:])[-_NEIGHBOURS:]
        if suspects and len(before) + len(plain):
            readings, counts = np.append(before, plain), len(before) + np.cumsum(is_plain)
            suspects = [at[~_is_among(values[at], readings, counts[at])] for at in suspects]
        return [places for places in (*suspects, overflows) if len(places)]


def _is_among(codes: Floats, readings: Floats, places: Integers) -> Mask:
    """Whether each code is of like size to the readings round its place among them."""
    distinct, index = np.unique(places, return_inverse=True)
    near = readings.take(distinct[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS), mode="clip")
    near *= np.sign(codes[0])
    sizes = np.abs(codes)
    least, most = near.min(axis=1)[index], near.max(axis=1)[index]
    # A counter only rises, so it cannot leap far beyond its neighbours and come back.
    rises = ((np.diff(near) >= 0).all(axis=1) & ((np.diff(near) > 0).sum(axis=1) >= _NEIGHBOURS))[index]
    leaps = rises & (np.maximum(sizes - most, least - sizes) > most - least)
    return (least <= _ALIKE * sizes) & (sizes <= _ALIKE * most) & ~leaps
