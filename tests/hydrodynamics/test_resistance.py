from pathlib import Path

import numpy as np
import pytest

import microrollers as mr
from microrollers._hydrodynamics.lubrication.resistance import PAIR, WALL
from microrollers._hydrodynamics.lubrication.series import pair_series, wall_series

REFERENCE = Path(__file__).parents[1] / "reference"


@pytest.mark.parametrize("name", ["wall_resistance", "pair_resistance"])
def test_reference_values(name):
    table = np.loadtxt(REFERENCE / f"{name}.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(getattr(mr, name)(table[:, 0]), table[:, 1:], rtol=1e-6)


@pytest.mark.parametrize(("surfaces", "series"), [(WALL, wall_series), (PAIR, pair_series)])
def test_tables_follow_the_series_between_their_nodes(surfaces, series):
    gaps = np.geomspace(0.01, 3000, 101)
    expected = [series(gap) for gap in gaps]
    np.testing.assert_allclose(surfaces.exact(gaps), expected, rtol=2e-7, atol=1e-9)


def test_the_wall_near_contact_follows_lubrication_theory():
    gap = 1e-6
    log = np.log(gap)
    theory = [1 / gap - log / 5 + 0.97128, 0.95429 - 8 / 15 * log, 0.25727 + 2 / 15 * log]
    np.testing.assert_allclose(mr.wall_resistance(gap)[:3], theory, rtol=1e-5)


def test_shapes_follow_the_gaps():
    assert mr.wall_resistance(0.5).shape == (5,)
    assert mr.pair_resistance(np.ones((2, 3))).shape == (2, 3, 10)
    assert mr.pair_resistance([]).shape == (0, 10)


@pytest.mark.parametrize("gap", [0, -0.1, np.nan, "wide"])
def test_impossible_gaps_are_refused(gap):
    with pytest.raises(mr.InputError, match="gap"):
        mr.wall_resistance(gap)
