"""Every conservative force against the gradient of its energy, written out afresh."""

import numpy as np
import pytest
from force_cases import BOXES, CLUSTER, NO_CONTACT, assert_gradient, cluster, with_images
from model_cases import KT, system_of, tables

import microrollers as mr
from microrollers._model.system import build_system


def exponential(r, strength, decay, start):
    return strength * np.where(r < start, 1 + (start - r) / decay, np.exp((start - r) / decay))


@pytest.mark.parametrize("box", BOXES)
def test_firm_repulsion_is_the_papers(box):
    def energy(x, _):
        r = np.linalg.norm(with_images(x, box, 1)[2], axis=1)
        decay = 0.02 / np.log(10)
        pairs = exponential(r, 4 * KT, decay, 1.98).sum() / 2
        return pairs + exponential(x[:, 2], 4 * KT, decay, 0.99).sum()

    system = cluster(box)
    assert_gradient(system.loads(system.start), energy)


@pytest.mark.parametrize("box", BOXES)
@pytest.mark.parametrize("between", ["pairs", "wall", "both"])
@pytest.mark.parametrize("decay", [0.1, 2.0])
def test_soft_repulsion_even_beyond_half_the_box(box, between, decay):
    def energy(x, _):
        r = np.linalg.norm(with_images(x, box, 6)[2], axis=1)
        pairs, wall = exponential(r, 0.3, decay, 2).sum() / 2, exponential(x[:, 2], 0.3, decay, 1)
        return (between != "wall") * pairs + (between != "pairs") * wall.sum()

    force = mr.SoftRepulsion(strength=0.3, range=decay, between=between)
    system = cluster(box, contact=NO_CONTACT, forces=[force])
    assert_gradient(system.loads(system.start), energy)


def test_weight_of_each_species_on_an_incline():
    weights = np.array([0.5, -0.2, 0.5, -0.2, 0.5])
    system = cluster(
        particles={"weight": 0.5},
        species=[mr.Species(name="light", indices=[1, 3], weight=-0.2)],
        gravity=mr.Gravity(tilt_degrees=30, downhill=(0, -2)),
        contact=NO_CONTACT,
    )
    up = np.array([0, 0.5, np.sqrt(0.75)])
    assert_gradient(system.loads(system.start), lambda x, _: weights @ x @ up)


def test_height_traps_add_up():
    traps = [
        mr.HeightTrap(height=1.1, stiffness=2),
        mr.HeightTrap(height=3, stiffness=1, indices=[2]),
    ]
    system = cluster(contact=NO_CONTACT, forces=traps)
    assert_gradient(
        system.loads(system.start),
        lambda x, _: ((x[:, 2] - 1.1) ** 2).sum() + (x[2, 2] - 3) ** 2 / 2,
    )


def test_traps_at_a_centre_and_at_the_start():
    def energy(x, _):
        # Particle 4 is nearer to an image of the centre.
        centred = ([1, 2, 0] * (x[[0, 4]] - [[0.5, 1, 2], [9.5, 1, 2]]) ** 2).sum()
        return centred / 2 + 3 * ((x[1] - CLUSTER[1]) ** 2).sum() / 2

    traps = [
        mr.Trap(stiffness=(1, 2, 0), centre=(0.5, 1, 2), indices=[0, 4]),
        mr.Trap(stiffness=3, indices=[1]),
    ]
    system = cluster(BOXES[2], contact=NO_CONTACT, forces=traps)
    state = system.start.moved(CLUSTER + 0.2, system.start.orientations, 0)
    assert_gradient(system.loads(state), energy, state.positions)


@pytest.mark.parametrize(
    ("keys", "axes"), [({}, [1]), ({"across": "x"}, [0]), ({"shape": "circle"}, [0, 1])]
)
def test_confinement(keys, axes):
    def energy(x, _):
        distance = np.linalg.norm((x[:, :2] - [1, 0.2])[:, axes], axis=1)
        return (np.maximum(distance - 1.1, 0) ** 2).sum()

    wall = mr.Confinement(width=2.2, stiffness=2, centre=(1, 0.2), **keys)
    system = cluster(contact=NO_CONTACT, forces=[wall])
    assert_gradient(system.loads(system.start), energy)


@pytest.mark.parametrize(
    "keys", [{"indices": [4, 0, 1, 2]}, {"pairs": [[0, 4], [0, 1], [2, 1]]}], ids=["chain", "pairs"]
)
def test_bonds_stretch_and_bend_across_the_boundary(keys):
    def energy(x, _):
        links = np.diff([x[4] - [9, 0, 0], x[0], x[1], x[2]], axis=0)
        lengths = np.linalg.norm(links, axis=1)
        cosines = (links[1:] * links[:-1]).sum(axis=1) / (lengths[1:] * lengths[:-1])
        return 1.5 * ((lengths - 2.2) ** 2).sum() + 0.7 * (1 - cosines).sum()

    bonds = mr.Bonds(stiffness=3, length=2.2, bending=0.7, **keys)
    system = cluster(BOXES[2], contact=NO_CONTACT, forces=[bonds])
    assert_gradient(system.loads(system.start), energy)


def test_a_sheet_is_at_rest_flat_and_bends_only_along_its_rows():
    sheet = mr.Lattice(pattern="square", spacing=3, height=5)
    bonds = mr.Bonds(stiffness=0, bending=2, within=3.1)
    system = system_of(particles={"count": 9, "start": sheet}, forces=[bonds])
    np.testing.assert_allclose(system.loads(system.start), 0, atol=1e-12)
    positions = system.start.positions.copy()
    positions[4, 2] += 1e-4
    loads = system.loads(system.start.moved(positions, system.start.orientations, 0))
    # Two rows cross in the middle, each with the energy ½·bending·(2δ/spacing)².
    assert loads[4, 2] == pytest.approx(-2 * 2 * 4 / 9 * 1e-4, rel=1e-6)


def dipole_tensor(x, box, cutoff):
    """T (3n, 3n), with the fields T·m and the energy −½·m·T·m."""
    i, j, vectors = with_images(x, box, 2)
    r = np.linalg.norm(vectors, axis=1)
    t = np.clip(4 * r / cutoff - 3, 0, 1)
    outer = vectors[:, :, None] * vectors[:, None, :] / r[:, None, None] ** 2
    blocks = np.zeros((len(x), len(x), 3, 3))
    size = 0.1 * (1 - 3 * t**2 + 2 * t**3) / r**3
    np.add.at(blocks, (i, j), size[:, None, None] * (3 * outer - np.eye(3)))
    return blocks.transpose(0, 2, 1, 3).reshape(3 * len(x), -1)


@pytest.mark.parametrize(("box", "cutoff"), [(BOXES[0], np.inf), (BOXES[1], 8), (BOXES[2], 12)])
@pytest.mark.parametrize("mutual", [False, True])
def test_dipoles_permanent_and_induced(box, cutoff, mutual):
    body, field = np.array([0.5, 1.0, -2.0]), np.array([0, 0.3, 0.4])
    # χV/µ₀ with µ₀ = 4π × 0.1.
    polarizability = 1.2 * (4 * np.pi / 3) / (0.4 * np.pi)

    def energy(x, turns):
        tensor, permanent = dipole_tensor(x, box, cutoff), turns.apply(body).ravel()
        applied = np.tile(field, 5)
        induced = polarizability * applied
        if mutual:
            response = np.eye(15) / polarizability - tensor
            induced = np.linalg.solve(response, applied + tensor @ permanent)
        m = permanent + induced
        return -m @ tensor @ m / 2 - m @ applied + induced @ induced / (2 * polarizability)

    system = cluster(
        box,
        particles={"moment": body, "susceptibility": 1.2},
        field=mr.MagneticField(strength=0.5, axis=field),
        contact=NO_CONTACT,
        forces=[mr.Dipoles(cutoff=cutoff, mutual=mutual)],
    )
    loads = system.loads(system.start)
    loads[:, 3:] += system.drive(system.start).torques
    assert_gradient(loads, energy)


def test_two_dipoles_attract_as_in_si_units():
    particles = {"positions": [[0, 0, 5], [3, 0, 5]], "moment": "5e-16 A*m^2"}
    system = system_of(particles=particles, forces=[mr.Dipoles()])
    newtons = 6 * 1e-7 * 5e-16**2 / 3e-6**4
    assert system.loads(system.start)[0, 0] == pytest.approx(newtons * 1e12)


@pytest.mark.parametrize("moment", [(1, 0, 0), (0, 0, 1)])
def test_error_of_the_periodic_dipole_sum(moment):
    def loads(cutoff):
        system = system_of(
            particles={"count": 100, "weight": 0.03, "moment": moment},
            box={"area_fraction": 0.4},
            contact=NO_CONTACT,
            forces=[mr.Dipoles(cutoff=cutoff)],
        )
        return system.loads(system.start)[:, :3]

    exact = loads(160)
    assert np.linalg.norm(loads(None) - exact) < 1e-4 * np.linalg.norm(exact)


def test_field_that_the_periodic_dipole_sum_leaves_out():
    def torque(cutoff):
        particles = {"count": 16, "start": mr.Lattice(pattern="square"), "moment": (1, 0, 1)}
        system = system_of(
            particles=particles, box={"size": (12, 12)}, forces=[mr.Dipoles(cutoff=cutoff)]
        )
        return system.loads(system.start)[0, 4]

    # (m × B)_y for the missing field that the manual states, between these two cut-offs.
    missing = 3 * 0.1 * np.pi / 9 * (1 / 40 - 1 / 160) / 0.87
    assert torque(160) - torque(None) == pytest.approx(missing, rel=0.02)


def test_own_forces_add_to_the_built_in_ones_and_cannot_move_particles():
    def count_neighbours(state):
        loads = np.zeros((len(state.positions), 6))
        loads[:, 0] = np.bincount(np.concatenate(state.pairs(2.0)[:2]), minlength=5)
        state.positions[:] = 0
        return loads

    settings = mr.Settings(**tables(particles={"positions": CLUSTER}, box={"size": (9, 9)}))
    plain, system = build_system(settings), build_system(settings, [count_neighbours])
    added = system.loads(system.start) - plain.loads(plain.start)
    np.testing.assert_allclose(added[:, 0], [2, 1, 0, 0, 1])
    np.testing.assert_array_equal(system.start.positions, CLUSTER)


@pytest.mark.parametrize(
    ("returned", "error", "message"),
    [
        (None, mr.InputError, "returned NoneType"),
        (np.zeros((5, 3)), mr.InputError, r"shape \(5, 3\)"),
        (np.full((5, 6), np.nan), mr.SimulationError, "particle 0"),
    ],
)
def test_what_an_own_force_returns_is_checked(returned, error, message):
    settings = mr.Settings(**tables(particles={"positions": CLUSTER}))
    system = build_system(settings, [lambda state: returned])
    with pytest.raises(error, match=message):
        system.loads(system.start)
