"""Settings that change with time."""

import bisect
import itertools
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from . import units
from .table import Table, plain, refusal
from .values import Duration, Vector, direction, number, sequence

# A time summed from steps can fall a rounding error short of the switch that it is meant to hit.
_ROUNDING = 1 + 1e-12


class Schedule(Table):
    """A value that changes with time.

    Each of `values` holds from its entry of `times`, which start at 0. With
    `interpolation="linear"` it is ramped to the next. The last value holds for ever, or until
    `period`, when the schedule starts again.
    """

    times: Annotated[
        tuple[float, ...], PlainValidator(sequence(number(units.TIME, "not negative")))
    ]
    values: Annotated[tuple[Any, ...], PlainValidator(sequence(lambda value: value))]
    period: Duration | None = None
    interpolation: Literal["step", "linear"] = "step"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.times) != len(self.values):
            counts = f"{len(self.values)} values for {len(self.times)} times"
            raise refusal("values", f"there are {counts}. Give one value for each time.")
        if self.times[0] != 0 or any(b <= a for a, b in itertools.pairwise(self.times)):
            raise refusal("times", "they must start at 0 and increase.")
        ramped = self.interpolation == "linear"
        last = self.times[-1]
        if self.period is not None and (self.period < last or (self.period == last and not ramped)):
            raise refusal("period", f"it must be longer than the last time, {last:g}.")
        return self


def value_at(setting: Any, time: float) -> Any:
    """The value of a constant or a schedule at a time."""
    if not isinstance(setting, Schedule):
        return setting
    return _within_period(setting, _split(setting, time)[1])


def integral_to(setting: float | Schedule, time: float) -> float:
    """The integral of a constant or a scalar schedule from time 0."""
    if not isinstance(setting, Schedule):
        return setting * time
    periods, rest = _split(setting, time)
    whole_periods = periods * _area(setting, setting.period or 0) if periods else 0
    return whole_periods + _area(setting, rest)


def largest(setting: float | Schedule) -> float:
    """The largest magnitude that a constant or a scalar schedule takes."""
    return max(map(abs, setting.values)) if isinstance(setting, Schedule) else abs(setting)


def longest(setting: Vector | Schedule, weights: Vector = (1, 1, 1)) -> float:
    """The same for a vector, whose components count with these weights."""
    vectors = setting.values if isinstance(setting, Schedule) else [setting]
    return float(np.linalg.norm(np.multiply(vectors, weights), axis=1).max())


def _split(schedule: Schedule, time: float) -> tuple[float, float]:
    """Whole periods, and the time left over."""
    if schedule.period is None:
        return 0, time * _ROUNDING
    return divmod(time * _ROUNDING, schedule.period)


def _within_period(schedule: Schedule, time: float) -> Any:
    times, values = schedule.times, schedule.values
    k = max(bisect.bisect_right(times, time) - 1, 0)
    if schedule.interpolation == "step" or k == len(times) - 1:
        return values[k]
    share = (time - times[k]) / (times[k + 1] - times[k])
    return (1 - share) * np.asarray(values[k]) + share * np.asarray(values[k + 1])


def _area(schedule: Schedule, end: float) -> float:
    # The midpoint rule is exact on each constant or linear piece.
    edges = [time for time in schedule.times if time < end] + [end]
    pieces = itertools.pairwise(edges)
    return float(sum((b - a) * _within_period(schedule, (a + b) / 2) for a, b in pieces))


def _constant_or_schedule(check_value: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def check(value: Any) -> Any:
        if not isinstance(value, Mapping | Schedule):
            return check_value(value)
        schedule = Schedule(**plain(value))
        return schedule.model_copy(update={"values": sequence(check_value)(schedule.values)})

    return check


def _direction(length: int, value: Any) -> Any:
    axis = _constant_or_schedule(direction(length))(value)
    if isinstance(axis, Schedule) and axis.interpolation == "linear":
        for a, b in itertools.pairwise(axis.values):
            if np.dot(a, b) < (1e-9 - 1) * np.linalg.norm(a) * np.linalg.norm(b):
                raise ValueError(
                    f"a ramp from {list(a)} to {list(b)} passes through zero. "
                    "Ramp the frequency or speed instead, or add a direction in between"
                )
    return axis


def _scheduled(dimension: units.Dimension) -> PlainValidator:
    return PlainValidator(_constant_or_schedule(number(dimension)))


def _scheduled_vector(dimension: units.Dimension) -> PlainValidator:
    return PlainValidator(_constant_or_schedule(sequence(number(dimension), 3)))


Axis = Annotated[Vector | Schedule, PlainValidator(lambda value: _direction(3, value))]
Heading = Annotated[
    tuple[float, float] | Schedule, PlainValidator(lambda value: _direction(2, value))
]
Rate = Annotated[float | Schedule, _scheduled(units.RATE)]
Speed = Annotated[float | Schedule, _scheduled(units.SPEED)]
Frequency = Annotated[float | Schedule, _scheduled(units.FREQUENCY)]
Torque = Annotated[float | Schedule, _scheduled(units.TORQUE)]
FluxDensity = Annotated[float | Schedule, _scheduled(units.FLUX_DENSITY)]
ForceVector = Annotated[Vector | Schedule, _scheduled_vector(units.FORCE)]
TorqueVector = Annotated[Vector | Schedule, _scheduled_vector(units.TORQUE)]
