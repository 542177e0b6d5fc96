"""Two hours of one known plant, to be written as each kind of logger would."""

from datetime import datetime, timedelta

import numpy as np

from airtally.tables import Log

START = datetime(2026, 5, 18, 6)
TIMES = range(0, 7200, 10)
ENDS = range(0, 7201, 10)  # with the row that closes the last interval
KWH = 72  # 60 kW for two minutes in five, and 20 kW for the rest


def stamp(second):
    return (START + timedelta(seconds=second)).isoformat(" ")


def kw(second):
    return 60 if second % 300 < 120 else 20


def bar(second):
    phase = second % 300
    return round(6.5 + (phase / 120 if phase < 120 else (300 - phase) / 180), 3)


def kwh(second):
    whole, phase = divmod(second, 300)
    return whole * 3 + (60 * min(phase, 120) + 20 * max(phase - 120, 0)) / 3600


def table(header, rows):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def wide(header, cells, times=TIMES):
    return table(f"Time,{header}", ((stamp(t), *cells(t)) for t in times))


def codes(result):
    return {finding.code for finding in result.findings}


def readings(result, key):
    there = np.isfinite(result.values[key])
    return result.time_s[there], result.values[key][there]


def total(path, role="power"):
    """The sum of a held channel over time, and the log."""
    log = Log(path, [role])
    parts = [readings(batch, role) for batch in log]
    time_s, values = (np.concatenate(each) for each in zip(*parts, strict=True))
    return float(np.diff(time_s) @ values[:-1]), log
