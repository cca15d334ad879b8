"""The kinds of entry under [[forces]]."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import PlainValidator

from .._core.state import State
from .._schema.table import Table, by_kind
from .bonds import BondNetwork, Bonds
from .built_in import BuiltIn
from .confinement import Confinement, SideWalls
from .constant import Constant, ConstantLoads
from .dipoles import DipoleInteraction, Dipoles
from .potentials.depletion import Depletion
from .potentials.lennard_jones import WCA, LennardJones
from .potentials.morse import Morse
from .potentials.tabulated import Tabulated
from .potentials.van_der_waals import VanDerWaals
from .potentials.yukawa import Yukawa
from .repulsion import SoftRepulsion
from .suspension import Suspension
from .traps import HeightTrap, Tethers, Trap

# Each table with the class that is made of it, from the table, the suspension and the rest state.
BUILDERS: dict[type[Table], Callable[[Any, Suspension, State], BuiltIn]] = {
    Trap: Tethers,
    Confinement: SideWalls,
    Bonds: BondNetwork,
    Dipoles: DipoleInteraction,
    Constant: ConstantLoads,
}
_POTENTIALS = Yukawa, VanDerWaals, Depletion, Morse, LennardJones, WCA, Tabulated
# Repulsions, height traps and potentials are pooled into one force each, as starts need their sums.
FORCE_TABLES = (SoftRepulsion, HeightTrap, *_POTENTIALS, *BUILDERS)
ForceTable = Annotated[Table, PlainValidator(by_kind(*FORCE_TABLES))]
