"""Keep track of a run's overlaps: warn of one that is unphysical, and stop at a gross one."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .._checks.remedies import remedy
from .._core.domain import name_of, nearest_wall
from .._core.overlap import WALL, Overlap
from .._core.state import State
from .._errors import SimulationError
from .._forces.repulsion import Contact
from .._model.system import System
from .._notices import log
from .pressing import pressing_force

_UNPHYSICAL, _FROM_THERE_TO_GROSS = 0.1, 0.25
_THERMAL_DEPTH = 4  # in units of δ; 4 kT at δ puts it about 18 kT up
_RELAPSE = 0.05  # by which noise may deepen an overlap that is healing


class Overlaps(NamedTuple):
    """Depths as in `Overlap`, but never below zero.

    Attributes:
        deepest: Since the start.
        recent: The deepest since the last frame.
        excused: The particles whose overlaps came with the start or with `steer`, until they heal.
        given: What is left of the deepest of those. The run is blamed only if that deepens.
        warnings: The first for each cause, a step or steering.
    """

    deepest: float = 0.0
    recent: float = 0.0
    excused: Sequence[int] = ()
    given: float = 0.0
    warnings: Mapping[str, str] = {}

    def placed(self, system: System, state: State) -> "Overlaps":
        """After the user has put the particles somewhere."""
        depth, healed = system.deepest_overlap(state).depth, _healed(system.settings.contact)
        excused = system.overlapping(state, healed) if depth > healed else []
        return self._including(depth)._replace(excused=excused, given=depth if excused else 0.0)

    def steered(self, system: System, before: State, after: State) -> "Overlaps":
        """A callback that shifts the particles at every step must not excuse the run's overlaps."""
        overlap, contact = system.deepest_overlap(after), system.settings.contact
        if overlap.depth <= _healed(contact):
            return self._including(overlap.depth)
        old, new = (set(system.overlapping(state, _healed(contact))) for state in (before, after))
        if new <= old and overlap.depth <= system.deepest_overlap(before).depth + 1e-6:
            return self
        record = self.placed(system, after)
        if overlap.depth > _unphysical(contact) and "steering" not in self.warnings:
            return record._warned(
                "steering",
                f"{_described(system, after, overlap)} after steering, which is not physical. "
                "Check the positions that steer is given.",
            )
        return record

    def stepped(self, system: System, state: State) -> "Overlaps":
        """After a step."""
        overlap = system.deepest_overlap(state)
        record = self._including(overlap.depth)
        if self.excused and overlap.depth <= self.given + _RELAPSE:
            unhealed = system.overlapping(state, _healed(system.settings.contact))
            left = sorted(set(self.excused).intersection(unhealed))
            record = record._replace(excused=left, given=min(self.given, overlap.depth))
            overlap = system.deepest_overlap(state, self.excused)
        return record._judged(system, state, overlap)

    def _judged(self, system: System, state: State, overlap: Overlap) -> "Overlaps":
        contact = system.settings.contact
        # With no repulsion between them, particles are meant to pass through each other.
        if overlap.depth > _gross(contact) and (
            overlap.other == WALL or system.repulsion.terms.pairs
        ):
            raise SimulationError(
                f"{_described(system, state, overlap)}, past the limit of {_gross(contact):.1%}. "
                f"{_advice(system, state, overlap)} If such overlaps are meant, set "
                "contact.max_overlap = 1."
            )
        if overlap.depth > _unphysical(contact) and "step" not in self.warnings:
            fault = f"{_described(system, state, overlap)}, which is not physical."
            return self._warned("step", f"{fault} {_advice(system, state, overlap)}")
        return self

    def _including(self, depth: float) -> "Overlaps":
        return self._replace(deepest=max(self.deepest, depth), recent=max(self.recent, depth))

    def _warned(self, cause: str, warning: str) -> "Overlaps":
        log.warning(warning)
        return self._replace(warnings={**self.warnings, cause: warning})


def _unphysical(contact: Contact) -> float:
    return max(_UNPHYSICAL, _THERMAL_DEPTH * contact.delta)


def _gross(contact: Contact) -> float:
    return contact.max_overlap or _unphysical(contact) + _FROM_THERE_TO_GROSS


def _healed(contact: Contact) -> float:
    return min(_unphysical(contact), _gross(contact)) / 2


def _described(system: System, state: State, overlap: Overlap) -> str:
    depth, particle, other = overlap
    wall = name_of(nearest_wall(system.domain.walls, state._parts.positions[particle, 2]))
    diameter, radius = "their diameter", "its radius"
    if state._bodies is not None:
        owners = state._bodies.owners
        particle, other = owners[particle], other if other == WALL else owners[other]
        diameter = radius = "a part's size"
    what = f"particle {particle} overlaps {wall} by {depth:.1%} of {radius}"
    if other != WALL:
        what = f"particles {particle} and {other} overlap by {depth:.1%} of {diameter}"
    return f"At time {state.time:g}, {what}"


def _advice(system: System, state: State, overlap: Overlap) -> str:
    advice = remedy(system, pressing_force(system, state, overlap), system.settings.run.dt / 2)
    return f"The contact is too weak for what presses on it, or the step too long. {advice}"
