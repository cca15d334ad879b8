"""The strength of the firm repulsion that withstands what presses surfaces together."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from .._forces.potentials.approach import Approach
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
from .loads import Load, outer_load, pressing_loads

_CONTACT_IN_KT = 4
_SHARE_OF_A_WELL = 0.1  # the longest range of the firm repulsion, over a well's depth per force
_LEAST_LEFT = 0.7  # of a well's depth


def default_contact(roster: Roster) -> Contact:
    """The roster's table, with the paper's 4 kT where that is enough, and more where it is not."""
    loads = pressing_loads(roster)
    if roster.settings.contact.strength is None and roster.settings.contact.delta == USUAL_DELTA:
        roster = replace(
            roster, settings=roster.settings._with("contact", delta=_delta(roster, loads))
        )
    settings = roster.settings
    widest = widest_contact(roster)
    in_pairs = [load for load in loads if load.on_pairs or not settings.kT]
    strength, at_wall = _withstanding(roster, in_pairs, widest), settings.contact.wall_strength
    # A needless strength would lift particles off the wall, and so change their friction.
    if at_wall is None and settings.kT:
        on_wall = [load for load in loads if load.on_wall]
        at_wall = _withstanding(roster, on_wall, Widest(widest.wall, widest.wall))
        at_wall = None if at_wall == strength else at_wall
    return with_strength(settings, strength, at_wall).contact


def _delta(roster: Roster, loads: list[Load]) -> float:
    """A firm repulsion that reached as far as an attraction would cancel it."""
    delta = min([USUAL_DELTA, *map(_delta_for, _sticky(roster, loads))])
    return max(float(f"{delta:.2g}"), 1e-6)


def _sticky(roster: Roster, loads: list[Load]) -> Iterator[Approach]:
    for approach in roster.landscape.approaches:
        if approach.attraction(outer_load(loads)) and approach.well() > roster.settings.kT:
            yield approach


def _delta_for(approach: Approach) -> float:
    width = approach.well() / -approach.forces[:, 0].sum()
    radius = (approach.a + (approach.b or approach.a)) / 2
    return USUAL_DELTA * _SHARE_OF_A_WELL * width / contact_range(Contact(), radius)


def eaten_wells(roster: Roster) -> Iterator[str]:
    """Warnings of attractions that the firm repulsion takes much away from."""
    firm = repulsions(roster.settings.contact, ())
    for approach in _sticky(roster, pressing_loads(roster)):
        depth, left = approach.well(), approach.well(firm.pairs if approach.b else firm.wall)
        if left < _LEAST_LEFT * depth:
            yield (
                f"The firm contact reaches so far that it leaves {max(left, 0) / depth:.0%} of the "
                f"well of {approach.name}. Lower contact.delta to {_delta_for(approach):.1g}."
            )


def announce_default(roster: Roster) -> None:
    """Say so if the roster's default strength is not the paper's, as that changes the model."""
    settings = roster.settings
    if roster.landscape.approaches and (delta := settings.contact.delta) < USUAL_DELTA:
        note(f"contact.delta is {delta:g}, so that the contact fills no well.")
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
