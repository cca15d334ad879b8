"""What the particles of each species are: their own keys, and those that they inherit."""

from typing import Any, NamedTuple

import numpy as np

from .._numerics.arrays import Floats
from .._schema import units
from .._schema.table import Key, under
from .._settings.particles import Group, Particles
from .._settings.root import Settings
from .._shapes.forms import Form, form_of
from .._shapes.slips import surface_slip
from .._shapes.tables import Shape


class Kind(NamedTuple):
    """A particle of nominal size. `activity` (p, 3) is how its parts move through the fluid."""

    shape: Shape | None
    form: Form
    weight: float
    centre_of_mass: Floats
    activity: Floats


def kind_of(settings: Settings, name: str) -> Kind:
    common = settings.particles
    own = next(
        ((("species", k), t) for k, t in enumerate(settings.species) if t.name == name), None
    )
    key, table = own or (("particles",), common)

    def value(name: str, of_shape: bool = False) -> Any:
        """What belongs to a shape is inherited only with it."""
        stated = getattr(table, name)
        return stated if stated is not None or (of_shape and table.shape) else getattr(common, name)

    shape, speed = value("shape"), 0.0 if getattr(table, "fixed", False) else value("swim_speed")
    if shape and speed and shape.fused is None:  # or its own lubrication would drag on the fluid
        shape = shape.model_copy(update={"fused": True})
    form = _form(key if table.shape else ("particles",), shape, value("radius"))
    with under(*(key if table.slip or table.shape else ("particles",))):
        activity = -surface_slip(form.body, value("slip", of_shape=True))
    activity[:, 0] += speed or 0.0
    centre = value("centre_of_mass", of_shape=True)
    centre_of_mass = form.body.centroid if centre is None else np.array(centre)
    return Kind(shape, form, _weight(table, common, form), centre_of_mass, activity)


def _form(key: Key, shape: Shape | None, radius: float) -> Form:
    with under(*key, "shape"):
        return form_of(shape, radius)


def _weight(table: Group, common: Particles, form: Form) -> float:
    """A table states the weight of its own particles. Others are of the same material."""
    own = dict(table)["weight"]
    if own is not None and table.density_difference is None:
        return float(own)
    if density := table.density_difference or common.density_difference:
        return form.volume * units.GRAVITY * units.number_and_unit(str(density))[0]
    return (
        common.weight * (form.bulk / _form(("particles",), common.shape, common.radius).bulk) ** 3
    )
