"""Quantities with units, such as "0.96 cP" or "8 kT", as plain numbers in µm, s, pN and mT."""

import functools
import math
import re
from typing import Any, NamedTuple

BOLTZMANN = 1.380649e-5  # pN·µm/K
GRAVITY = 9.80665e6  # µm/s²


class Dimension(NamedTuple):
    """A kind of quantity: its name, the unit of plain numbers, and how one might write it."""

    name: str
    unit: str
    example: str


NUMBER = Dimension("a pure number", "dimensionless", "0.4")
LENGTH = Dimension("a length", "um", '"1.02 um" or "0.04 a"')
TIME = Dimension("a time", "s", '"10 ms"')
SPEED = Dimension("a speed", "um/s", '"5 um/s"')
FREQUENCY = Dimension("a frequency", "1/s", '"9 Hz" or "56.5 rad/s"')
RATE = Dimension("a rate", "1/s", '"2 /s"')
ANGLE = Dimension("an angle", "degree", '"30 deg"')
FORCE = Dimension("a force", "pN", '"30 fN"')
ENERGY = Dimension("an energy", "pN*um", '"8 kT" or "4e-21 J"')
TORQUE = Dimension("a torque", "pN*um", '"2e-18 N*m"')
STIFFNESS = Dimension("a stiffness", "pN/um", '"2000 kT/um^2"')
VISCOSITY = Dimension("a dynamic viscosity", "Pa*s", '"0.96 cP"')
TEMPERATURE = Dimension("a temperature", "K", '"22 degC"')
MASS = Dimension("a mass", "pN*s^2/um", '"3.1e-15 kg"')
DENSITY = Dimension("a density", "pN*s^2/um^4", '"0.7 g/cm^3"')
FLUX_DENSITY = Dimension("a magnetic flux density", "mT", '"4 mT" or "40 G"')
MOMENT = Dimension("a magnetic moment", "pN*um/mT", '"5e-16 A*m^2"')
PERMEABILITY = Dimension("a permeability", "pN/mA^2", '"1e-7 N/A^2"')


class Quantity(NamedTuple):
    """The value `number` · kT^`thermal_power` · a^`radius_power`."""

    number: float
    thermal_power: float = 0
    radius_power: float = 0


_QUANTITY = re.compile(r"\s*([-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|inf\b))\s*\*?\s*(.*)")
_POWER = re.compile(r"(\^|\*\*)\s*(-?\d|\(-?\d\))(?![\d.]|\s*[\^]|\s*\*\*)")
# Pint would read kT as kilotesla, a as a year, and keeps the gauss apart from the tesla.
_OWN_NAMES = {
    "thermal_energy": r"kT|kBT|k_BT|kbT",
    "particle_radius": r"a",
    "field_gauss": r"G|Gs|gauss|Gauss|Oe|oersted",
    "moment_emu": r"emu",
    "(N*m)": r"Nm",
    "(Pa*s)": r"Pas",
    "(mPa*s)": r"mPas",
    "(A*m^2)": r"Am(?:\^2|²|2)",
}


def number_and_unit(text: str) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if match is None or len(text) > 100:
        raise ValueError("it is no number followed by a unit")
    return float(match[1]), match[2]


def parse_quantity(text: str, dimension: Dimension) -> Quantity:
    """Read a number followed by a unit. Raises ValueError with the remedy."""
    try:
        number, unit = number_and_unit(text)
    except ValueError:
        message = f"{text[:100]!r} is not {dimension.name}. Write, say, {dimension.example}"
        raise ValueError(message) from None
    if not unit:
        return Quantity(number)
    if unit.startswith(","):
        raise ValueError(f"{text!r} has a comma. Write decimals with a point, and no separators")
    quantity = _with_unit(number, unit, text, dimension)
    powers = dict(quantity.unit_items())
    return Quantity(
        _converted(quantity, text, dimension),
        powers.get("thermal_energy", 0),
        powers.get("particle_radius", 0),
    )


def _with_unit(number: float, unit: str, text: str, dimension: Dimension) -> Any:
    unit = re.sub(r"^1?\s*/", "dimensionless/", unit)
    for name, spellings in _OWN_NAMES.items():
        unit = re.sub(rf"(?<![^\W\d])(?:{spellings})(?![A-Za-z_\d])", name, unit)
    unreadable = ValueError(
        f"the unit of {text!r} is not known. Write {dimension.name} as, say, {dimension.example}"
    )
    # Pint evaluates arithmetic; a unit needs none beyond small powers.
    if re.search(r"[\d^+,]|\*\*", _POWER.sub("", unit)):
        raise unreadable
    try:
        return _registry().Quantity(number, _registry().parse_units(unit))
    except Exception:  # Pint's parser lets errors of many types through.
        raise unreadable from None


def _converted(quantity: Any, text: str, dimension: Dimension) -> float:
    import pint

    # Pint takes the radian for 1, so it would turn 1 rad/s into 1 Hz.
    radians = dict(quantity.to_root_units().unit_items()).get("radian", 0)
    allowed = {FREQUENCY: (0, 1), ANGLE: (1,)}.get(dimension, (0,))
    try:
        if radians in allowed:
            number = float(quantity.to(dimension.unit).magnitude)
            return number / (2 * math.pi) if dimension == FREQUENCY and radians else number
    except pint.PintError:
        pass
    message = f"{text!r} has the wrong dimension: it must be {dimension.name}, such as "
    message += dimension.example
    if dimension == FORCE and (quantity.check("[mass]") or quantity.check("[density]")):
        message += ". For a mass or a density, use the key buoyant_mass or density_difference"
    raise ValueError(message)


@functools.cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    # Of unit size here: the caller multiplies by the run's own kT and radius.
    registry.define("thermal_energy = pN * um")
    registry.define("particle_radius = um")
    registry.define("field_gauss = 1e-4 * tesla")
    registry.define("moment_emu = 1e-3 * ampere * meter ** 2")
    return registry
