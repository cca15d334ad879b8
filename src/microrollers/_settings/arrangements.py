"""The tables that say how a generated start is laid out."""

from typing import Annotated, Literal, Self

from pydantic import PlainValidator, model_validator

from .._schema.table import Table, by_kind, refusal
from .._schema.values import Direction, Fraction, Length, PlanePoint, whole


class Arrangement(Table):
    """Particles round `centre`, at one `height` or else at heights from equilibrium."""

    centre: PlanePoint = (0.0, 0.0)
    height: Length | None = None


class Uniform(Arrangement):
    """At random over the whole box. Open axes are filled as far as `area_fraction` needs."""

    kind: Literal["uniform"] = "uniform"
    area_fraction: Fraction | None = None


class Strip(Arrangement):
    """At random in a rectangle, `width` along x and `length` along y.

    Give two of these and `area_fraction`. The length may be left to a box periodic along y.
    """

    kind: Literal["strip"] = "strip"
    width: Length | None = None
    length: Length | None = None
    area_fraction: Fraction | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if None not in (self.width, self.length, self.area_fraction):
            raise refusal(
                "area_fraction", "width and length already fix it. Drop one of the three."
            )
        return self


class Disc(Arrangement):
    """At random in a disc of the given `radius` or `area_fraction`."""

    rivals = (("radius", "area_fraction"),)
    kind: Literal["disc"] = "disc"
    radius: Length | None = None
    area_fraction: Fraction | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.radius is None and self.area_fraction is None:
            raise refusal("radius", "a disc needs a radius or an area_fraction. Add one.")
        return self


class Lattice(Arrangement):
    """Rows along x of `columns` sites, `spacing` apart or else spread over the periodic box."""

    kind: Literal["lattice"] = "lattice"
    pattern: Literal["hexagonal", "square"] = "hexagonal"
    spacing: Length | None = None
    columns: Annotated[int, PlainValidator(whole(1))] | None = None


class Chain(Arrangement):
    """A straight line along `direction`, with centres `spacing` apart (by default 2.1 radii)."""

    kind: Literal["chain"] = "chain"
    spacing: Length | None = None
    direction: Direction = (1.0, 0.0, 0.0)


ARRANGEMENTS = (Uniform, Strip, Disc, Lattice, Chain)
ArrangementTable = Annotated[
    Uniform | Strip | Disc | Lattice | Chain, PlainValidator(by_kind(*ARRANGEMENTS))
]
