"""The particles on which a force acts."""

from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import PlainValidator

from .._numerics.arrays import Ints
from .._schema.table import Key, Rivals, Table, refusal, suggestion
from .._schema.values import Indices, Rows, brief, checked_file_or_positions
from .suspension import Suspension


def _names(value: Any) -> tuple[str, ...]:
    names = [value] if isinstance(value, str) else value
    if not (isinstance(names, list | tuple) and names and all(isinstance(n, str) for n in names)):
        raise ValueError(f"it must be the name of a species or a list of names, not {brief(value)}")
    return tuple(names)


class Selective(Table):
    """A force on all particles, or only on the given `species` or `indices`."""

    rivals: ClassVar[Rivals] = (("species", "indices"),)
    species: Annotated[tuple[str, ...], PlainValidator(_names)] | None = None
    indices: Indices | None = None


class Resting(Selective):
    """A force that is set up from positions: those of the start, or `rest`, a file or rows."""

    rest: Annotated[str | Rows, PlainValidator(checked_file_or_positions)] | None = None


def selected(table: Selective, suspension: Suspension) -> Ints:
    names = suspension.names
    if table.indices is not None:
        return checked_indices(table.indices, len(suspension.species), "indices")
    for name in table.species or ():
        if name not in names:
            raise refusal("species", f"there is no species {name!r}. {suggestion(name, names)}")
    chosen = [names.index(name) for name in table.species or names]
    return np.flatnonzero(np.isin(suspension.species, chosen))


def checked_indices(indices: Any, count: int, key: str | Key) -> Ints:
    """Indices as an array, each of which names one of `count` particles."""
    array = np.array(indices, dtype=np.int64)
    if array.max() >= count:
        raise refusal(key, f"there is no particle {array.max()}. They run from 0 to {count - 1}.")
    if array.ndim == 1 and len(np.unique(array)) < len(array):
        raise refusal(key, "a particle is listed twice. List each once.")
    return array
