"""Changes that a user makes to a simulation while it runs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.spheres import Spheres
from .._core.state import State
from .._errors import InputError
from .._forces.repulsion import contact_strengths
from .._hydrodynamics.hydrodynamics import check_spheres
from .._model.contact import default_contact, with_strength
from .._model.system import System
from .._numerics.arrays import checked_array
from .._settings.root import Settings


def with_tables(system: System, tables: Mapping[str, Any]) -> System:
    """The same particles under another drive, field, flow or contact strength."""
    if not tables:
        return system
    tables = dict(system.settings) | dict(tables)
    # A resumed run may have another limit than the one that its checkpoint holds.
    limit = {"max_overlap": system.settings.contact.max_overlap}
    return system.under(Settings(**tables | {"contact": dict(tables["contact"]) | limit}))


def with_drives(system: System, tables: Mapping[str, Any]) -> tuple[System, list[str]]:
    """The same, with a default contact raised to match; and the names of the tables that change."""
    system = with_tables(system, tables)
    contact = system.settings.contact
    if not (tables and system.default_contact):
        return system, list(tables)
    unset = with_strength(system.settings, 0.0)
    needed = default_contact(replace(system.roster, settings=unset))
    old, new = (np.array(contact_strengths(each)) for each in (contact, needed))
    if (new <= old).all():
        return system, list(tables)
    strength, at_wall = np.maximum(old, new).tolist()
    raised = with_strength(unset, strength, None if at_wall == strength else at_wall).contact
    return with_tables(system, {"contact": raised}), [*tables, "contact"]


def with_particles(
    system: System, state: State, positions: ArrayLike | None, orientations: ArrayLike | None
) -> State:
    """The state with its particles put elsewhere, if the solver can take them there."""
    count = len(state.positions)
    centres, quaternions = state.positions, state.orientations
    if positions is not None:
        centres = checked_array(positions, "positions", (count, 3)).copy()
    if orientations is not None:
        quaternions = checked_array(orientations, "orientations", (count, 4))
        norms = np.linalg.norm(quaternions, axis=1, keepdims=True)
        if not norms.all():
            raise InputError(
                f"The orientation of particle {norms.argmin()} is zero. "
                "Write (1, 0, 0, 0) for no rotation."
            )
        quaternions = quaternions / norms
    if positions is not None or orientations is not None:
        bodies = system.bodies
        parts = Spheres(bodies.centres(centres, quaternions), bodies.radii)
        check_spheres(system.domain, parts, bodies.owners)
    return state.moved(centres, quaternions, state.time)
