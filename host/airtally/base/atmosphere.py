"""The pressure of the air around a plant."""

from airtally.base.errors import InputError
from airtally_core import air

LOWEST_PA = 0.5 * air.ATMOSPHERE_PA
HIGHEST_PA = 1.2 * air.ATMOSPHERE_PA


def checked_atmosphere(atmosphere_pa: float) -> float:
    if not LOWEST_PA <= atmosphere_pa <= HIGHEST_PA:
        raise InputError(f'{atmosphere_pa / 1e3:g} kPa is no barometer reading. Give one such as "98 kPa".')
    return atmosphere_pa


def standard_atmosphere_pa(altitude_m: float) -> float:
    """The usual pressure at a height above the sea, in the International Standard Atmosphere.

    p = 101325 · (1 − 2.25577e-5 · h)^5.25588

    >>> round(standard_atmosphere_pa(1500), -1)
    84560.0
    """
    if not -1500 <= altitude_m <= 5400:
        raise InputError(f"An altitude of {altitude_m:g} m is outside -1500 to 5400 m. Check its unit.")
    return air.ATMOSPHERE_PA * (1 - 2.25577e-5 * altitude_m) ** 5.25588
