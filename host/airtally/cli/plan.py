"""`airtally plan`: how a test will go, before anyone walks to the plant."""

from dataclasses import asdict

import click

from airtally.base.errors import InputError
from airtally.base.units import Quantity
from airtally.cli.box_options import accuracy_option, floor_option, limits_given, longest_option
from airtally.cli.old import minutes, print_json, print_rows, print_warnings
from airtally.cli.options import QuantityType, atmosphere_option, json_option, units_option
from airtally.display import Display, figure
from airtally_core import air, settings
from airtally_core.plan import AirSystem


@click.command()
@click.option(
    "--volume", type=QuantityType("volume", positive=True), required=True, help="Receiver and pipes."
)
@click.option("--leak", type=QuantityType("flow", positive=True), required=True, help="A guess at the leak.")
@click.option(
    "--pressure", type=QuantityType("pressure"), default="7 barg", help="At the start. Default: 7 barg."
)
@floor_option
@accuracy_option
@longest_option
@click.option(
    "--board", default="pico", metavar="NAME|FILE", help="pico (the default), esp32 or a board file."
)
@atmosphere_option
@units_option
@json_option
def command(
    volume: Quantity,
    leak: Quantity,
    pressure: Quantity,
    floor: Quantity | None,
    accuracy: float | None,
    longest: Quantity | None,
    board: str,
    atmosphere_pa: float | None,
    units: str | None,
    as_json: bool,
) -> None:
    """Tell how long a leak test will take, how far the pressure will fall, and whether the box is big enough.

    Rough figures will do. With no better guess at the leak, take a quarter of the air that the plant uses.

    \b
    Example:
      airtally plan --volume "1.5 m3" --leak "300 l/min" --pressure "7 barg" --floor "5 barg"
    """
    from airtally.box.board_file import load_board
    from airtally.box.forecast import forecast

    atmosphere_pa = atmosphere_pa or air.ATMOSPHERE_PA
    chosen = {**settings.DEFAULTS, **limits_given(floor, accuracy, longest, atmosphere_pa)}
    chosen["atmosphere_pa"] = atmosphere_pa
    system = AirSystem(pressure.si(atmosphere_pa), volume.si(), leak.si())
    try:
        expected = forecast(load_board(board), system, chosen)
    except settings.Refused as error:
        raise InputError(str(error)) from None
    warnings = list(expected.warnings)
    if any(given and given.unit.reference is None for given in (pressure, floor)):
        warnings.append("A pressure marked neither gauge nor absolute was read as gauge.")
    if as_json:
        print_json({**asdict(expected), "warnings": warnings})
        return
    display = Display(units == "us" if units else volume.unit.us or leak.unit.us, atmosphere_pa)
    fall = f"{display.pressure(system.pressure_pa)} to {display.pressure(expected.end_pressure_pa)}"
    times_s = expected.duration_s, expected.settle_s, expected.closed_s, expected.open_s, expected.reclosed_s
    total, settle, closed, bleeding, reclosed = map(minutes, times_s)
    size = "enough" if expected.bleed_is_enough else "too small"
    print_rows(
        [
            ("Time", f"about {total} min, of which up to {settle} is waiting for the air to settle"),
            ("Phases", f"closed {closed}, bleeding {bleeding}, closed again {reclosed}"),
            ("Pressure", f"falls from {fall}; the floor is {display.pressure(expected.floor_pa)}"),
            ("Bleed", f"{display.flow(expected.bleed_m3_s)}: {size}"),
            (
                "Accuracy",
                f"about {figure(100 * expected.accuracy, 2)}% (simulated), plus the flowmeter's error",
            ),
        ]
    )
    print_warnings(warnings)
