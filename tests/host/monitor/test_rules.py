"""Every threshold of the monitor and of the compressor has a name and a reason."""

import ast
import re
from pathlib import Path

import pytest

import airtally

HOST = Path(airtally.__file__).parent
SOURCES = {
    path.relative_to(HOST).as_posix(): path.read_text("utf-8")
    for package in ("monitor", "system")
    for path in (HOST / package).rglob("*.py")
}
ARITHMETIC = {0, 1, 2}  # nothing, the whole, and halves and squares
# Published equations keep their own coefficients, as printed.
EQUATIONS = {"saturation_pa", "viscosity_pa_s", "friction_factor", "friction_drop_pa", "flow_from_drop_m3_s"}


def bare_numbers(source):
    return sorted(
        {
            (node.lineno, node.value)
            for function in ast.walk(ast.parse(source))
            if isinstance(function, ast.FunctionDef | ast.Lambda)
            and getattr(function, "name", "") not in EQUATIONS
            for node in ast.walk(function)
            if isinstance(node, ast.Constant)
            and type(node.value) in (int, float)
            and node.value not in ARITHMETIC
        }
    )


def rules():
    """Each field of a class of rules, with its line."""
    for source in SOURCES.values():
        for group in ast.parse(source).body:
            if isinstance(group, ast.ClassDef) and group.name.endswith(("Rules", "Typical")):
                for field in group.body:
                    if isinstance(field, ast.AnnAssign):
                        yield group.name, field.target.id, source.splitlines()[field.end_lineno - 1]


def test_the_scan_sees_a_bare_number():
    assert bare_numbers("LIMIT = 3\ndef f(x, y=7):\n    return x / 2 > -0.15") == [(2, 7), (3, 0.15)]


@pytest.mark.parametrize("name", SOURCES)
def test_no_function_holds_a_bare_number(name):
    assert bare_numbers(SOURCES[name]) == []


def test_every_rule_has_a_reason_and_is_used():
    found, used = list(rules()), set(re.findall(r"\b(?:[A-Z_]+|rules)\.(\w+)", "".join(SOURCES.values())))
    assert found
    assert [(group, name) for group, name, line in found if "  # " not in line or name not in used] == []
