"""The exact resistance of two unequal spheres, from a table.

The table holds a Chebyshev series in ln(ratio) and ln(gap). `scripts/unequal_pairs.py` makes it.
"""

from pathlib import Path

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..._numerics.arrays import Floats

TABLE = Path(__file__).with_name("unequal.npy")
RATIOS, GAPS = (1 / 11, 11.0), (0.01, 3.0)  # the ends of the series' domain


def unequal_excess(ratios: Floats, gaps: Floats) -> Floats:
    """(ratios, gaps, 4, 6): the three `pair_modes`, less their Rotne-Prager values, and a strain.

    That last block turns E·e into the loads on the first sphere, when both surfaces move as
    E·(x − centre) and e points from the first to the second.
    """
    series = np.load(TABLE)
    across, along = (
        chebvander(np.interp(np.log(values), np.log(ends), (-1, 1)), terms - 1)
        for values, ends, terms in zip((ratios, gaps), (RATIOS, GAPS), series.shape, strict=False)
    )
    return np.einsum("ri,gj,ijms->rgms", across, along, series, optimize=True)
