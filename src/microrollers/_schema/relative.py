"""Multiples of kT or a, which have no plain value until they belong to a simulation."""

import numbers
from contextvars import ContextVar
from typing import Any, NamedTuple, NoReturn

from .._errors import InputError
from .units import Quantity, number_and_unit


class Scales(NamedTuple):
    """What "kT" and "a" stand for."""

    kT: float
    radius: float


SCALES: ContextVar[Scales | None] = ContextVar("scales", default=None)


class Relative(str):
    """A text like "8 kT". It can be scaled or stored, but never passes for the number 8."""

    __array_ufunc__ = None  # so that NumPy's numbers scale it as Python's do

    def __mul__(self, factor: Any) -> "Relative":
        return self._with_number(self._number() * self._plain(factor))

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> "Relative":
        return self._with_number(self._number() / self._plain(divisor))

    def __neg__(self) -> "Relative":
        return self * -1

    def __format__(self, form: str) -> str:
        return self._refuse() if form.endswith(tuple("defgEFG%")) else super().__format__(form)

    def _refuse(self, *_: Any) -> NoReturn:
        raise InputError(
            f"{self!r} has no plain value until it belongs to a simulation, which knows kT and the "
            "radius. Only multiply or divide it by a number, or read it from simulation.settings."
        )

    __float__ = __add__ = __radd__ = __sub__ = __rsub__ = __rtruediv__ = __pow__ = _refuse
    __int__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse

    def _number(self) -> float:
        return number_and_unit(self)[0]

    def _plain(self, value: Any) -> float:
        return float(value) if isinstance(value, numbers.Real) else self._refuse()

    def _with_number(self, number: float) -> "Relative":
        return Relative(f"{number!r} {number_and_unit(self)[1]}")


def resolved(quantity: Quantity, text: str) -> Any:
    """The plain number, or its text as a `Relative` while kT and the radius are unknown."""
    if not (quantity.thermal_power or quantity.radius_power):
        return quantity.number
    scales = SCALES.get()
    if scales is None:
        return Relative(text)
    if quantity.thermal_power and scales.kT == 0:
        raise ValueError('it is given in kT, but kT is 0. Use an absolute unit, such as "0.03 aJ"')
    thermal = scales.kT**quantity.thermal_power
    return quantity.number * thermal * scales.radius**quantity.radius_power
