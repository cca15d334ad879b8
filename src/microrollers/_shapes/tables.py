"""The tables that describe a shape and its active slip."""

import numbers
import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, StrictBool, model_validator

from .._files.vertices import read_blob_rows
from .._schema import units
from .._schema.table import Table, plain, refusal
from .._schema.values import SMALLEST, Length, Rows, Vector, checked_file, number, sequence, whole

MAX_PARTS = 5000  # of one shape, whose dense matrices then take up to 14 GB
SPHERE_BLOBS = (12, 42, 162, 642, 2562)
# The keys that each kind takes, and those of them that it needs.
_KEYS = {
    "sphere": ("blobs", ""),
    "dimer": ("blobs fused", ""),
    "rod": ("beads blobs length fused", "length"),
    "ellipsoid": ("blobs semi_axes", "blobs semi_axes"),
    "cylinder": ("blobs length", "blobs length"),
}

Speed = Annotated[float, PlainValidator(number(units.SPEED))]


def _rows(value: Any, dimension: units.Dimension) -> Rows:
    """A file's rows are read here, so that settings hold all that a run needs."""
    if isinstance(value, str | os.PathLike):
        value = read_blob_rows(Path(checked_file(value)))
    rows = sequence(sequence(number(dimension)))(value)
    if len(rows) > MAX_PARTS:
        raise ValueError(f"there are {len(rows):,} rows, and the limit is {MAX_PARTS:,}")
    return rows


def _parts(value: Any) -> int | Rows:
    if isinstance(value, numbers.Real):
        return whole(1, MAX_PARTS)(value)
    return _rows(value, units.LENGTH)


Parts = Annotated[int | Rows, PlainValidator(_parts)]


class Shape(Table):
    """A rigid body of `beads`, real spheres with lubrication, or of `blobs`, which mark a surface.

    Either key holds rows (x, y, z, radius) in the body's frame, or names a .vertex file. Rows of
    three take `blob_radius`. With a `kind`, it is their number, and the sizes come from the
    particles' radius and from `length` or `semi_axes`. The beads of a `fused` body have no
    lubrication with each other.
    """

    rivals = (("beads", "blobs"),)

    kind: Literal["sphere", "dimer", "rod", "ellipsoid", "cylinder"] | None = None
    beads: Parts | None = None
    blobs: Parts | None = None
    blob_radius: Length | None = None
    length: Length | None = None
    semi_axes: (
        Annotated[Vector, PlainValidator(sequence(number(units.LENGTH, "positive"), 3))] | None
    ) = None
    fused: StrictBool | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        allowed, needed = _KEYS.get(self.kind or "", ("beads blobs blob_radius fused", ""))
        name = f"the {self.kind}" if self.kind else "a shape with no kind"
        for key, value in self:
            if value is not None and key not in ("kind", *allowed.split()):
                raise refusal(key, f"{name} takes only {', '.join(allowed.split())}. Drop it.")
            if value is None and key in needed.split():
                raise refusal(key, f"{name} needs it. Add it.")
        key, parts = ("beads", self.beads) if self.blobs is None else ("blobs", self.blobs)
        if self.kind is None:
            self._check_rows(key, parts)
        elif isinstance(parts, tuple):
            raise refusal(key, "with a kind it is a number. To give rows, drop the kind.")
        elif self.kind == "rod" and parts == 1:
            raise refusal(key, "a rod needs two or more. Raise the number, or leave it out.")
        elif self.kind in ("sphere", "dimer") and parts not in (None, *SPHERE_BLOBS):
            raise refusal(key, f"a sphere cannot have {parts} blobs. Choose from {SPHERE_BLOBS}.")
        return self

    def _check_rows(self, key: str, parts: int | Rows | None) -> None:
        if not isinstance(parts, tuple):
            raise refusal(key, "give rows of x, y, z and radius, or a .vertex file, or a kind.")
        for k, row in enumerate(parts):
            if len(row) == 3 and self.blob_radius is None:
                raise refusal(key, f"row {k} has no radius. Add a fourth number, or blob_radius.")
            if len(row) not in (3, 4) or (
                isinstance(row[-1], float) and min(row[3:], default=1) < SMALLEST
            ):
                raise refusal(
                    key, f"row {k} must be x, y, z and a positive radius, not {list(row)}."
                )


class Squirmer(Table):
    """The slip B1·sin θ + B2·sin θ·cos θ towards the rear, with θ from the body's x axis.

    A sphere then swims along that axis at 2·B1/3. It is a pusher if B2/B1 is negative.
    """

    B1: Speed = 0.0
    B2: Speed = 0.0


def _slip(value: Any) -> Squirmer | Rows:
    if isinstance(value := plain(value), dict):
        return Squirmer(**value)
    rows = _rows(value, units.SPEED)
    if {len(row) for row in rows} != {3}:
        raise ValueError("each row must be a velocity of three numbers")
    return rows


SlipTable = Annotated[Squirmer | Rows, PlainValidator(_slip)]
