"""Hand a run's rest lengths, joints and trap centres on to the forces of its continuation."""

from typing import Any

import numpy as np

from .._files.run_end import RunEnd
from .._forces.bonds import Bonds, bond_ends
from .._forces.selection import Resting, selected
from .._forces.traps import Trap
from .._numerics.arrays import Floats
from .._schema.table import refusal, under
from .._settings.root import Settings
from .._starts.roster import Roster, read_rests

Keys = dict[str, Any]


def inherited_keys(roster: Roster, old: Settings, end: RunEnd) -> dict[int, Keys]:
    """What to add to the entries of the roster's forces, by their number."""
    run = end.trajectory
    start = None if end.checkpoint is None else end.checkpoint.start
    if start is None:
        start = np.hstack([(first := run.frame(0)).positions, first.orientations])
    rests = {k: start for k, force in enumerate(old.forces) if isinstance(force, Resting)}
    rests |= read_rests(old, len(roster))
    before = Roster(old, [], run.species, run.species_names, roster.radii, rests)
    return {
        k: (_for_bonds if isinstance(force, Bonds) else _for_trap)(roster, k, before, end)
        for k, force in enumerate(roster.settings.forces)
        if isinstance(force, Resting) and force.rest is None
    }


def _for_trap(roster: Roster, k: int, before: Roster, end: RunEnd) -> Keys:
    """Each particle keeps the centre that it had, unless the trap names another."""
    trap = roster.settings.forces[k]
    assert isinstance(trap, Trap)
    with under("forces", k):
        new, rest = selected(trap, roster.suspension), end.state.positions.copy()
    keys: Keys = {}
    for index, other in _forerunners(trap, roster.settings, before.settings):
        shared = np.intersect1d(new, selected(other, before.suspension))
        if not len(shared) or trap.centre not in (None, other.centre):
            continue
        if other.centre != trap.centre and (keys or len(shared) < len(new)):
            raise _unclear(k, "only some of its particles were trapped at one centre", end)
        rest[shared], new = before.rests[index][shared, :3], np.setdiff1d(new, shared)
        keys = {"rest": rest, "centre": other.centre}
    return keys


def _for_bonds(roster: Roster, k: int, before: Roster, end: RunEnd) -> Keys:
    """Bonds that one old entry had all of are set up as they were then."""
    bonds, kept = roster.settings.forces[k], set()
    assert isinstance(bonds, Bonds)
    for index, other in _forerunners(bonds, roster.settings, before.settings):
        had = _pairs(before, index, before.rests[index], end)
        if (wanted := _pairs(roster, k, before.rests[index], end)) and wanted <= had:
            if bonds.alignment and not other.alignment:
                raise _unclear(k, "its bonds held no orientations in the run", end)
            rest = before.rests[index][:, : 7 if bonds.alignment else 3]
            return {"rest": rest, "length": bonds.length or other.length}
        kept |= had
    if (bonds.length is None or bonds.alignment) and kept & _pairs(
        roster, k, end.state.positions, end
    ):
        raise _unclear(k, "only some of its bonds were in one entry of the run", end)
    return {}


def _forerunners(force: Resting, new: Settings, old: Settings) -> list[tuple[int, Any]]:
    """The old entries of its kind, the most alike first, but for those that live on in another."""

    def differences(entry: Resting, other: Any) -> int:
        return sum(ours != theirs for ours, theirs in zip(entry, other, strict=True))

    rivals = [
        entry for entry in new.forces if entry is not force and isinstance(entry, type(force))
    ]
    found = [
        (k, other)
        for k, other in enumerate(old.forces)
        if isinstance(other, type(force))
        and not any(
            _set_up(rival) == _set_up(other)
            and differences(rival, other) < differences(force, other)
            for rival in rivals
        )
    ]
    return sorted(found, key=lambda entry: differences(force, entry[1]))


def _set_up(force: Resting) -> list[Any]:
    return [
        getattr(force, key, None) for key in ("species", "indices", "pairs", "within", "centre")
    ]


def _pairs(roster: Roster, k: int, positions: Floats, end: RunEnd) -> set[frozenset[int]]:
    bonds = roster.settings.forces[k]
    assert isinstance(bonds, Bonds)
    state = end.trajectory._state(positions[:, :3].copy(), end.state.orientations, 0)
    with under("forces", k):
        return set(map(frozenset, bond_ends(bonds, roster.suspension, state).tolist()))


def _unclear(k: int, cause: str, end: RunEnd) -> Exception:
    return refusal(
        ("forces", k),
        f"{cause}, so its rest state is not clear. Split it into an entry for the old ones and one "
        f"for the new, or set it up afresh with rest = '{end.folder}'.",
    )
