"""The types of value that a setting can have, each with its check."""

import math
import numbers
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import PlainValidator

from .._numerics.arrays import checked_array
from . import units
from .relative import Relative, resolved
from .units import Dimension, Quantity

# Room for any system of units, while products of a few settings stay finite.
_LARGEST = 1e40
SMALLEST = 1 / _LARGEST

Rows = tuple[tuple[float, ...], ...]


def number(
    dimension: Dimension,
    sign: Literal["any", "positive", "not negative"] = "any",
    *,
    infinite: bool = False,
    absolute: bool = False,
    needs_unit: bool = False,
) -> Callable[[Any], float]:
    """The check for a real number, or a string with a unit. `absolute` forbids kT and a."""

    def check(value: Any) -> float:
        if needs_unit and not (isinstance(value, str) and _has_unit(value)):
            raise ValueError(f"it needs a unit, as in {dimension.example}")
        quantity = _as_quantity(value, dimension)
        if absolute and (quantity.thermal_power or quantity.radius_power):
            raise ValueError("it cannot be given in terms of kT or a. Use an absolute unit")
        setting = resolved(quantity, value)
        result = quantity.number if isinstance(setting, Relative) else setting
        if not (abs(result) <= _LARGEST or (infinite and result == math.inf)):
            raise ValueError(f"it must be a finite number below {_LARGEST:g}, not {value}")
        if (sign == "positive" and result <= 0) or (sign == "not negative" and result < 0):
            wanted = "positive" if sign == "positive" else "zero or positive"
            raise ValueError(f"it must be {wanted}, not {value}")
        if sign != "any" and 0 < result < SMALLEST:
            raise ValueError(f"{value} is too small to compute with. Check its unit")
        return setting

    return check


def _has_unit(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return True
    return False


def _as_quantity(value: Any, dimension: Dimension) -> Quantity:
    if isinstance(value, str):
        return units.parse_quantity(value, dimension)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(
            f"it must be {dimension.name}, such as {dimension.example}, not {brief(value)}"
        )
    try:
        return Quantity(float(value))
    except OverflowError:
        raise ValueError(f"it must be a finite number below {_LARGEST:g}") from None


def between(low: float, high: float) -> PlainValidator:
    """The check for a pure number in a closed interval."""

    def check(value: Any) -> float:
        result = number(units.NUMBER)(value)
        if not low <= result <= high:
            raise ValueError(f"it must lie between {low:g} and {high:g}, not {value}")
        return result

    return PlainValidator(check)


def whole(least: int, most: int = 2**63 - 1) -> Callable[[Any], int]:
    """The check for an integer. 1e6 counts as one."""

    def check(value: Any) -> int:
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, numbers.Integral):
            raise ValueError(f"it must be a whole number, not {brief(value)}")
        if int(value) < least:
            raise ValueError(f"it must be at least {least}, not {value}")
        if int(value) > most:
            raise ValueError(f"the limit is {most:,}, and {brief(value)} is past it")
        return int(value)

    return check


def sequence(
    element: Callable[[Any], Any], length: int | None = None
) -> Callable[[Any], tuple[Any, ...]]:
    """The check for a list, of the given length or any length but zero."""

    def check(value: Any) -> tuple[Any, ...]:
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if not isinstance(value, list | tuple | range) or length not in (None, len(value)):
            wanted = "a list" if length is None else f"a list of {length} values"
            raise ValueError(f"it must be {wanted}, not {brief(value)}")
        if not value:
            raise ValueError("the list is empty. Fill it, or leave the key out")
        return tuple(element(entry) for entry in value)

    return check


def direction(length: int) -> Callable[[Any], tuple[float, ...]]:
    """The check for a vector of which only the direction matters."""

    def check(value: Any) -> tuple[float, ...]:
        vector = sequence(number(units.NUMBER), length)(value)
        if math.hypot(*vector) < SMALLEST:
            raise ValueError("a direction cannot be the zero vector")
        return vector

    return check


def checked_file(value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not str(value) or "\0" in str(value):
        raise ValueError(f"it must be the path of a file, not {brief(value)}")
    return str(Path(os.path.expanduser(value)).absolute())


def checked_rows(value: Any, name: str, columns: int) -> Rows:
    array = checked_array(value, name, (None, columns))
    if not len(array):
        raise ValueError("there must be at least one particle")
    return tuple(map(tuple, array.tolist()))


def checked_positions(value: Any) -> Rows:
    rows = value if isinstance(value, list | tuple) else ()
    entries = (entry for row in rows if isinstance(row, list | tuple) for entry in row)
    if any(isinstance(entry, str) for entry in entries):
        return sequence(sequence(number(units.LENGTH), 3))(value)
    return checked_rows(value, "positions", 3)


def checked_file_or_poses(value: Any) -> str | Rows:
    """Rows are positions, or positions and quaternions."""
    if isinstance(value, str | os.PathLike):
        return checked_file(value)
    with suppress(TypeError, LookupError):
        if len(value[0]) == 7:
            return checked_rows(value, "rest", 7)
    return checked_positions(value)


def brief(value: Any) -> str:
    """A value, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


Vector = tuple[float, float, float]
Length = Annotated[float, PlainValidator(number(units.LENGTH, "positive"))]
Energy = Annotated[float, PlainValidator(number(units.ENERGY, "not negative"))]
SignedEnergy = Annotated[float, PlainValidator(number(units.ENERGY))]
Stiffness = Annotated[float, PlainValidator(number(units.STIFFNESS, "not negative"))]
Duration = Annotated[float, PlainValidator(number(units.TIME, "positive"))]
Degrees = Annotated[float, PlainValidator(number(units.ANGLE))]
Fraction = Annotated[float, PlainValidator(number(units.NUMBER, "positive"))]
PlanePoint = Annotated[tuple[float, float], PlainValidator(sequence(number(units.LENGTH), 2))]
Indices = Annotated[tuple[int, ...], PlainValidator(sequence(whole(0)))]
Direction = Annotated[Vector, PlainValidator(direction(3))]
