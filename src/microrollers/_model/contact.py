"""The strength of the firm repulsion that withstands what presses surfaces together."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from .._forces.repulsion import (
    USUAL_DELTA,
    Contact,
    contact_radii,
    contact_range,
    contact_strengths,
    repulsions,
)
from .._notices import note
from .._settings.root import Settings
from .._starts.roster import Roster
from .loads import Load, pressing_loads

_CONTACT_IN_KT = 4
_WANTED, _LEAST_LEFT = 0.85, 0.7  # shares of a well's depth
_LEAST_DELTA = 1e-5


def default_contact(roster: Roster) -> Contact:
    """The roster's table, with the paper's 4 kT where that is enough, and more where it is not."""
    loads, contact = pressing_loads(roster), roster.settings.contact
    if contact.strength is not None or contact.delta != USUAL_DELTA:
        return _strong_enough(roster, loads, contact.delta)
    return _sparing_wells(roster, contact.delta, lambda delta: _strong_enough(roster, loads, delta))


def _strong_enough(roster: Roster, loads: list[Load], delta: float) -> Contact:
    if delta != roster.settings.contact.delta:
        roster = replace(roster, settings=roster.settings._with("contact", delta=delta))
    settings, widest = roster.settings, widest_contact(roster)
    in_pairs = [load for load in loads if load.on_pairs or not settings.kT]
    strength, at_wall = _withstanding(roster, in_pairs, widest), settings.contact.wall_strength
    # A needless strength would lift particles off the wall, and so change their friction.
    if at_wall is None and settings.kT:
        on_wall = [load for load in loads if load.on_wall]
        at_wall = _withstanding(roster, on_wall, Widest(widest.wall, widest.wall))
        at_wall = None if at_wall == strength else at_wall
    return with_strength(settings, strength, at_wall).contact


def _sparing_wells(
    roster: Roster, delta: float, contact_with: Callable[[float], Contact]
) -> Contact:
    """Lower `delta`, as a firm repulsion that reaches as far as an attraction cancels it."""
    contact = contact_with(delta)
    while delta > _LEAST_DELTA and any(left < _WANTED for _, left in _wells(roster, contact)):
        contact = contact_with(delta := float(f"{0.7 * delta:.2g}"))
    return contact


def _wells(roster: Roster, contact: Contact) -> Iterator[tuple[str, float]]:
    """The share of each well's depth that the contact leaves. That of blobs cannot be narrowed."""
    firm, shapes = repulsions(contact, ()), roster.bodies.shapes
    for approach in roster.landscape.approaches:
        species = approach.between if approach.b else approach.between[:1]
        depth = approach.well()
        if depth > roster.settings.kT and not any(shapes[kind].blobs for kind in species):
            yield approach.name, approach.well(firm.pairs if approach.b else firm.wall) / depth


def eaten_wells(roster: Roster) -> Iterator[str]:
    """Warnings of attractions that the firm repulsion takes much away from."""
    contact = roster.settings.contact
    for name, left in _wells(roster, contact):
        if left < _LEAST_LEFT:
            better = _sparing_wells(
                roster, contact.delta, lambda d: contact.model_copy(update={"delta": d})
            )
            yield (
                f"The firm contact reaches so far that it leaves {max(left, 0):.0%} of the well of "
                f"{name}. Lower contact.delta to {better.delta:g}."
            )


def announce_default(roster: Roster) -> None:
    """Say so if the roster's default strength is not the paper's, as that changes the model."""
    settings = roster.settings
    strength, papers = max(contact_strengths(settings.contact)), _CONTACT_IN_KT * settings.kT
    if 0 < papers < strength:
        cause = max(pressing_loads(roster), key=lambda load: load.margin * load.force).cause
        shift = math.log(strength / papers) * contact_range(settings.contact, 1.0)
        key = "strength" if strength == settings.contact.strength else "wall_strength"
        note(
            f"To withstand {cause}, contact.{key} is raised from the paper's 4 kT to "
            f"{strength / settings.kT:,.1f} kT. That keeps free particles about {shift:.1g} radii "
            "further apart. Set the key to choose another strength."
        )


class Widest(NamedTuple):
    """The largest radii that meet, at which the firm repulsion bears the least."""

    pair: float  # their mean
    wall: float


def widest_contact(roster: Roster) -> Widest:
    radii = contact_radii(roster.settings.contact, roster.bodies)
    moving = float(radii[roster.suspension.moving[roster.bodies.owners]].max())
    return Widest((float(radii.max()) + moving) / 2, moving)


def bearable_force(settings: Settings, widest: Widest, load: Load | None = None) -> float:
    """The most that the repulsions can hold off everywhere, or where the load presses."""
    terms = repulsions(settings.contact, settings.forces)
    pairs = sum(term.force(0, 2 * widest.pair) for term in terms.pairs)
    wall = sum(term.force(0, widest.wall) for term in terms.wall)
    if load is None or load.on_pairs == load.on_wall:
        return float(min(pairs, wall))
    return float(pairs if load.on_pairs else wall)


def with_strength(settings: Settings, strength: float, at_wall: float | None = None) -> Settings:
    return settings._with("contact", strength=strength, wall_strength=at_wall)


def _withstanding(roster: Roster, loads: list[Load], widest: Widest) -> float:
    settings = roster.settings
    papers = _CONTACT_IN_KT * settings.kT
    borne = bearable_force(with_strength(settings, papers), widest) if papers else 0.0
    extra = max(load.margin * (load.force - borne / load.least) for load in loads)
    if not papers and not extra:  # with nothing to go by, as much as the time step bears with ease
        extra = (
            0.1
            * roster.suspension.drag(roster.suspension.radii.min())
            * roster.suspension.radii.min()
            / settings.run.dt
        )
    return papers + float(max(extra, 0.0)) * contact_range(settings.contact, widest.pair)
