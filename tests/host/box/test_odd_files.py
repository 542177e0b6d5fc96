"""What fuzzing found in records and captures whose checksums are right."""

import json

import pytest

from fuzz import capture, quantity, record


def changed(harness, change):
    first, line, rest = harness.seeds()[0].split(b"\n", 2)
    header = json.loads(line)
    change(header)
    return b"\n".join([first, json.dumps(header).encode(), rest])


@pytest.mark.parametrize(
    ("harness", "change", "status"),
    [
        (record, lambda header: header.update(samples=float(header["samples"])), 2),
        (record, lambda header: header.update(flow_step_m3_s=float("inf")), 2),
        (record, lambda header: header.update(atmosphere_pa=10**400), 2),
        (record, lambda header: header["instruments"].update(flow_gain_u_rel=float("nan")), 2),
        (record, lambda header: header["readings"].update(T_m=0), 0),
        (capture, lambda header: header.update(rate_hz=1e300), 2),
        (capture, lambda header: header["channels"][0].update(pa_per_count=480), 0),
    ],
)
def test_an_odd_header_gives_a_result_or_a_message(harness, change, status):
    assert harness.check(changed(harness, change)) == status


def test_the_quantity_harness_takes_its_seeds():
    for data in (*quantity.seeds(), b"0e999 m", b"1.2.3 per m3"):
        quantity.check(data)
