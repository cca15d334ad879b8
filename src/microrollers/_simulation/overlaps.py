"""Keep track of a run's overlaps: warn of one that is unphysical, and stop at a gross one."""

from typing import NamedTuple

from .._errors import SimulationError
from .._forces.overlap import WALL, Overlap
from .._forces.state import State
from .._model.potentials import repulsions
from .._model.remedies import remedy
from .._model.settings import Contact
from .._model.system import System
from .._notices import log
from .pressing import pressing_force

_UNPHYSICAL, _FROM_THERE_TO_GROSS = 0.1, 0.25
_THERMAL_DEPTH = 4  # in units of δ; 4 kT at δ puts it about 18 kT up


class Overlaps(NamedTuple):
    """Depths as in `Overlap`, but never below zero.

    Attributes:
        deepest: Since the start.
        recent: The deepest since the last frame.
        given: What is left of one that came with the start or with `steer`. The run is not
            blamed for it while it does not deepen.
        warning: The one that was given, if any.
    """

    deepest: float = 0.0
    recent: float = 0.0
    given: float = 0.0
    warning: str | None = None

    def placed(self, system: System, state: State) -> "Overlaps":
        """After the user has put the particles somewhere."""
        depth = max(system.deepest_overlap(state).depth, 0.0)
        return self._including(depth, given=depth)

    def steered(self, system: System, before: State, after: State) -> "Overlaps":
        """A callback that shifts the particles at every step must not excuse the run's overlaps."""
        deepened = system.deepest_overlap(after).depth > system.deepest_overlap(before).depth + 1e-6
        return self.placed(system, after) if deepened else self

    def stepped(self, system: System, state: State) -> "Overlaps":
        """After a step."""
        overlap = system.deepest_overlap(state)
        depth = max(overlap.depth, 0.0)
        record = self._including(depth, given=min(self.given, depth))
        contact = system.settings.contact
        # With no repulsion between them, particles are meant to pass through each other.
        if self._exceeds(depth, _gross(contact)) and (
            overlap.other == WALL or repulsions(system.settings).pairs
        ):
            raise SimulationError(
                f"{_described(system, state, overlap)} If such overlaps are meant, set "
                "contact.max_overlap = 1."
            )
        if self._exceeds(depth, _unphysical(contact)) and self.warning is None:
            record = record._replace(warning=_described(system, state, overlap))
            log.warning(record.warning)
        return record

    def _exceeds(self, depth: float, limit: float) -> bool:
        return depth > max(limit, self.given + limit / 2)

    def _including(self, depth: float, given: float) -> "Overlaps":
        return Overlaps(max(self.deepest, depth), max(self.recent, depth), given, self.warning)


def _unphysical(contact: Contact) -> float:
    return max(_UNPHYSICAL, _THERMAL_DEPTH * contact.delta)


def _gross(contact: Contact) -> float:
    return contact.max_overlap or _unphysical(contact) + _FROM_THERE_TO_GROSS


def _described(system: System, state: State, overlap: Overlap) -> str:
    depth, particle, other = overlap
    if other == WALL:
        what = f"particle {particle} overlaps the wall by {depth:.0%} of its radius"
    else:
        what = f"particles {particle} and {other} overlap by {depth:.0%} of their diameter"
    advice = remedy(system, pressing_force(system, state, overlap), system.settings.run.dt / 2)
    return (
        f"At time {state.time:g}, {what}, which is not physical: the contact is too weak for what "
        f"presses on it, or the step too long. {advice}"
    )
