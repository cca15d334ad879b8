"""One potential, with the species and walls that feel it."""

import numpy as np

from ..._numerics.arrays import Floats
from ..._schema.table import refusal
from ..central import pushes
from ..selection import named
from ..suspension import Suspension
from .table import Potential


class Interaction:
    """`first` and `second` mark the table's `species` and `partners` among all species."""

    def __init__(self, table: Potential, suspension: Suspension, radius: float) -> None:
        self.table, self.name = table, f"{table.kind} force"
        self.law, self.walls = table._law(suspension.kT, radius), table._walls(suspension.walls)
        self.first = named(table.species, suspension, "species")
        self.second = named(table.partners or table.species, suspension, "partners")
        if table.between == "ceiling" and not self.walls:
            raise refusal("between", "there is no [ceiling]. Add one, or choose the floor.")

    def joins(self, s: int, t: int) -> bool:
        """Whether it acts between these species."""
        either = self.first[s] and self.second[t] or self.first[t] and self.second[s]
        return self.table._in_pairs and bool(either)

    def pushes(self, gaps: Floats, a: float, b: float) -> Floats:
        return np.where(gaps < self.table._reach(a, b), pushes(self.law, gaps, a, b), 0)
