"""The particles on which a force acts."""

from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import PlainValidator

from .._numerics.arrays import Ints, Mask
from .._schema.table import Key, Rivals, Table, refusal, suggestion
from .._schema.values import Indices, Rows, brief, checked_file_or_poses
from .suspension import Suspension


def _names(value: Any) -> tuple[str, ...]:
    names = [value] if isinstance(value, str) else value
    if not (isinstance(names, list | tuple) and names and all(isinstance(n, str) for n in names)):
        raise ValueError(f"it must be the name of a species or a list of names, not {brief(value)}")
    return tuple(names)


Names = Annotated[tuple[str, ...], PlainValidator(_names)]


class Selective(Table):
    """A force on all particles, or only on the given `species` or `indices`."""

    rivals: ClassVar[Rivals] = (("species", "indices"),)
    species: Names | None = None
    indices: Indices | None = None


class Resting(Selective):
    """A force that is set up from positions: those of the start, or `rest`, a file or rows."""

    rest: Annotated[str | Rows, PlainValidator(checked_file_or_poses)] | None = None

    @property
    def _holds_orientations(self) -> bool:
        """Whether it is set up from those too."""
        return False


def selected(table: Selective, suspension: Suspension) -> Ints:
    if table.indices is not None:
        return checked_indices(table.indices, len(suspension.species), "indices")
    return np.flatnonzero(named(table.species, suspension, "species")[suspension.species])


def named(chosen: tuple[str, ...] | None, suspension: Suspension, key: str) -> Mask:
    """Which species these are; None stands for all."""
    names = suspension.names
    for name in chosen or ():
        if name not in names:
            raise refusal(key, f"there is no species {name!r}. {suggestion(name, names)}")
    return np.array([chosen is None or name in chosen for name in names])


def checked_indices(indices: Any, count: int, key: str | Key) -> Ints:
    """Indices as an array, each of which names one of `count` particles."""
    array = np.array(indices, dtype=np.int64)
    if array.max() >= count:
        raise refusal(key, f"there is no particle {array.max()}. They run from 0 to {count - 1}.")
    if array.ndim == 1 and len(np.unique(array)) < len(array):
        raise refusal(key, "a particle is listed twice. List each once.")
    return array
