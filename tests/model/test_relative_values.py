"""A multiple of kT or a never passes for a plain number."""

import json
import math
import pickle

import numpy as np
import pytest
from model_cases import KT, tables

import microrollers as mr

REPULSION = mr.SoftRepulsion(strength="8 kT", range="0.04 a")


def resolved(force):
    return mr.Settings(**tables(particles={"radius": 2.0}, forces=[force])).forces[0]


@pytest.mark.parametrize(
    "copy",
    [
        lambda table: json.loads(json.dumps(table.model_dump())),
        lambda table: json.loads(table.model_dump_json()),
        lambda table: mr.SoftRepulsion.model_validate_json(table.model_dump_json()),
        lambda table: pickle.loads(pickle.dumps(table)),
        lambda table: mr.SoftRepulsion(strength=f"{table.strength}", range=table.range),
    ],
)
def test_a_round_trip_keeps_the_unit(copy):
    force = resolved(copy(REPULSION))
    assert (force.strength, force.range) == (8 * KT, 0.08)


@pytest.mark.parametrize(
    "halved", [lambda x: x / 2, lambda x: 0.5 * x, lambda x: np.float64(0.25) * x * 2]
)
def test_scaling_keeps_the_unit(halved):
    assert (
        resolved(mr.SoftRepulsion(strength=halved(REPULSION.strength), range=1)).strength == 4 * KT
    )


@pytest.mark.parametrize(
    "use", [float, lambda x: x + 1, lambda x: 1 - x, lambda x: x * x, lambda x: x > 1, math.exp]
)
def test_other_arithmetic_is_refused_with_the_way_to_the_number(use):
    with pytest.raises(mr.InputError, match="simulation.settings"):
        use(REPULSION.strength)


def test_a_weight_from_a_density_is_a_number_where_the_radius_is_known():
    weight = 4 / 3 * math.pi * 8e-18 * 1000 * 9.80665 * 1e12
    assert mr.Particles(radius=2, density_difference="1 g/cm^3").weight == pytest.approx(weight)
    species = json.loads(mr.Species(name="a", density_difference="1 g/cm^3").model_dump_json())
    settings = mr.Settings(**tables(particles={"radius": 2.0}, species=[species]))
    assert settings.species[0].weight == pytest.approx(weight)
