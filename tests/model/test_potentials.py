"""Potentials, constant loads and welded bonds, against their energies as textbooks give them."""

import numpy as np
import pytest
from force_cases import BOXES, CLUSTER, NO_CONTACT, TURNS, assert_gradient, cluster, with_images
from model_cases import KT, VISCOSITY, system_of, tables
from scipy.spatial.transform import Rotation

import microrollers as mr
from microrollers._checks.scales import scales_of
from microrollers._forces import central
from microrollers._settings.run_file import read_settings, settings_to_toml

RADII, CEILING = np.array([0.9, 0.85, 0.75, 0.82, 0.95]), 4.0
KNOTS = np.linspace(0.01, 1.5, 9000)


def lens(r, a, b):
    depth = np.maximum(a + b - r, 0)
    return np.pi * depth**2 * (r**2 + 2 * r * (a + b) - 3 * (a - b) ** 2) / (12 * r)


def cap(z, a):
    depth = np.maximum(a - z, 0)
    return np.pi * depth**2 * (3 * a - depth) / 3


def hamaker(r, a, b):
    outer, inner = r**2 - (a + b) ** 2, r**2 - (a - b) ** 2
    return -0.3 / 6 * (2 * a * b / outer + 2 * a * b / inner + np.log(outer / inner))


def morse(gap):
    return 0.2 * (1 - np.exp(-(gap - 0.15) / 0.1)) ** 2


def twelve_six(x, cutoff):
    return 0.4 * (np.minimum(x, cutoff) ** -12 - np.minimum(x, cutoff) ** -6)


def bump(gap):
    return 0.1 * np.cos(np.pi * np.minimum(gap, 1.5) / 3) ** 2


PRESSURE = 0.3 * KT / (4 / 3 * np.pi * 0.2**3)
# The table, and its energy for a pair (r, a, b) and at a wall (z, a).
POTENTIALS = {
    "yukawa": (
        {"strength": 0.5, "range": 0.3},
        lambda r, a, b: 0.5 * (a + b) / r * np.exp((a + b - r) / 0.3),
        lambda z, a: 0.5 * np.exp((a - z) / 0.3),
    ),
    "van_der_waals": (
        {"hamaker": "3e-19 J", "min_gap": "10 nm"},
        lambda r, a, b: hamaker(np.minimum(r, 3 * (a + b)), a, b),
        lambda z, a: -0.3 / 6 * (a / (z - a) + a / (z + a) + np.log((z - a) / (z + a))),
    ),
    "depletion": (
        {"depletant_radius": "200 nm", "volume_fraction": "30 %"},
        lambda r, a, b: -PRESSURE * lens(r, a + 0.2, b + 0.2),
        lambda z, a: -PRESSURE * cap(z - 0.2, a + 0.2),
    ),
    "morse": (
        {"strength": "50 kT", "range": "0.1 a", "well_gap": 0.15},
        lambda r, a, b: morse(r - a - b),
        lambda z, a: morse(z - a),
    ),
    "lennard_jones": (
        {"strength": 0.1},
        lambda r, a, b: twelve_six(r / (a + b), 2.5),
        lambda z, a: twelve_six(z / a, 2.5),
    ),
    "wca": (
        {"strength": 0.1, "sigma": 1.3},
        lambda r, a, b: twelve_six(r / 1.3, 2 ** (1 / 6)),
        lambda z, a: twelve_six(z / 1.3, 2 ** (1 / 6)),
    ),
    "table": (
        {"gaps": KNOTS, "energies": bump(KNOTS)},
        lambda r, a, b: bump(r - a - b),
        lambda z, a: bump(z - a),
    ),
}


def sized(forces, box=BOXES[0], **changes):
    cell = {"ceiling": {"height": CEILING}, "contact": NO_CONTACT}
    return cluster(box, {"radii": RADII}, forces=forces, **cell, **changes)


def pair_energy(law, x, box, joined=lambda i, j: True):
    i, j, vectors = with_images(x, box, 1)
    return (joined(i, j) * law(np.linalg.norm(vectors, axis=1), RADII[i], RADII[j])).sum() / 2


@pytest.mark.parametrize("kind", POTENTIALS)
@pytest.mark.parametrize("box", BOXES[::2])
@pytest.mark.parametrize("few", [200, 0], ids=["all pairs", "listed pairs"])
def test_each_is_the_gradient_of_its_energy(kind, box, few, monkeypatch):
    monkeypatch.setattr(central, "FEW", few)
    keys, of_pairs, of_walls = POTENTIALS[kind]
    system = sized([{"kind": kind, "between": "both", **keys}], box)

    def energy(x, _):
        walls = sum(of_walls(z, RADII).sum() for z in (x[:, 2], CEILING - x[:, 2]))
        return pair_energy(of_pairs, x, box) + walls

    assert_gradient(system.loads(system.start), energy)


def test_only_the_chosen_species_and_wall_feel_it():
    keys, of_pairs, of_walls = POTENTIALS["yukawa"]
    kinds = np.array(list("AABBC"))
    species = [{"name": name, "indices": np.flatnonzero(kinds == name)} for name in "ABC"]
    forces = [
        mr.Yukawa(**keys, species="A", partners=["B", "C"]),
        mr.Yukawa(**keys, species="B"),
        mr.Yukawa(**keys, species=["A", "C"], between="floor"),
        mr.Yukawa(**keys, species="B", between="ceiling"),
    ]
    system, a, b = sized(forces, species=species), kinds == "A", kinds == "B"

    def energy(x, _):
        walls = of_walls(np.where(b, CEILING - x[:, 2], x[:, 2]), RADII).sum()
        return walls + pair_energy(of_pairs, x, BOXES[0], lambda i, j: (a[i] != a[j]) | b[i] & b[j])

    assert_gradient(system.loads(system.start), energy)


def test_the_beads_of_bodies_feel_it_but_not_from_their_own():
    keys, of_pairs, of_walls = POTENTIALS["morse"]
    beads = np.array([[0.3, 0, 0, 0.35], [-0.4, 0.1, 0, 0.3]])
    particles = {"shape": {"beads": beads}}
    system = cluster(
        particles=particles, contact=NO_CONTACT, forces=[mr.Morse(**keys, between="both")]
    )

    def energy(x, turns):
        centres = np.vstack([x + turns.apply(bead[:3]) for bead in beads])
        (i, j, vectors), a = with_images(centres, BOXES[0], 0), beads[:, 3].repeat(5)
        pairs = of_pairs(np.linalg.norm(vectors, axis=1), a[i], a[j]) * (i % 5 != j % 5)
        return pairs.sum() / 2 + of_walls(centres[:, 2], a).sum()

    assert_gradient(system.loads(system.start), energy)


def test_the_strength_of_depletion_is_its_depth():
    system = system_of(
        particles={"count": 2}, forces=[mr.Depletion(depletant_radius=0.05, strength="6 kT")]
    )
    (approach,) = system.roster.landscape.approaches
    assert approach.energy(np.zeros(1))[0] == pytest.approx(-6 * KT, rel=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "gap (nm),energy (kT)\n0,-5\n100,-1\n300,0\n",
        "# from g(r)\nDistance [um];Energy [kT];note\n2;-5;x\n2,1;-1;y\n2,3;0;z\n",
        "energy\tgap\n0\t0.3\n-0.004\t0.1\n-0.02\t0\n",
    ],
)
def test_a_table_from_a_file_is_kept_in_the_settings(text, tmp_path):
    pair = {"positions": [[0, 0, 2], [2.15, 0, 2]]}
    (tmp_path / "well.csv").write_text(text)
    written = tables(particles=pair, forces=[{"kind": "table", "file": "well.csv"}])
    (tmp_path / "run.toml").write_text(settings_to_toml(written))
    settings = read_settings(tmp_path / "run.toml")
    (tmp_path / "well.csv").unlink()
    (tmp_path / "run.toml").write_text(settings_to_toml(settings))
    given = mr.Tabulated(gaps=[0, "0.1 a", "0.3 a"], energies=["-5 kT", "-1 kT", 0])
    expected = mr.Simulation(**tables(particles=pair, forces=[given])).velocities()
    assert expected[0, 0] > 0
    np.testing.assert_allclose(
        mr.Simulation.from_file(tmp_path / "run.toml").velocities(), expected, atol=1e-12
    )


@pytest.mark.parametrize(
    ("force", "message"),
    [
        ({"kind": "yukawa", "strength": 1, "range": "1 s"}, "wrong dimension"),
        ({"kind": "wca", "strength": 1, "partners": "B"}, "partners: there is no species 'B'"),
        ({"kind": "wca", "strength": 1, "between": "ceiling"}, r"no \[ceiling\]"),
        ({"kind": "wca", "strength": 1, "between": "wall", "partners": "A"}, "for pairs"),
        ({"kind": "depletion", "depletant_radius": 0.1}, "volume_fraction"),
        ({"kind": "table", "gaps": [0, 1], "energies": [1]}, "one for each"),
        ({"kind": "table", "gaps": [0, "1 a", 1], "energies": [1, 2, 0]}, "must increase"),
        ({"kind": "table", "file": "missing.csv"}, "forces.0.file: .*missing.csv"),
        ({"kind": "constant"}, "give it or a torque"),
        ({"kind": "bonds", "stiffness": 1, "twist": 1}, "alignment too"),
        ({"kind": "bonds", "stiffness": 1, "alignment": 1, "rest": [[0, 0, 1]] * 2}, "lacks orien"),
    ],
)
def test_refusals(force, message):
    with pytest.raises(mr.InputError, match=message):
        system_of(particles={"count": 2}, forces=[force])


def test_constant_loads_in_either_frame():
    pull = {"times": [0, 1], "values": [["30 fN", 0, 0], [0, 0, 1]]}
    forces = [
        mr.Constant(force=pull, indices=[0, 1]),
        mr.Constant(force=[0, 2, 0], torque=[0, 0, "2 kT"], frame="body", indices=[1, 4]),
    ]
    system, expected = cluster(contact=NO_CONTACT, forces=forces), np.zeros((5, 6))
    expected[[1, 4]] = np.hstack([TURNS.apply([0, 2, 0]), TURNS.apply([0, 0, 2 * KT])])[[1, 4]]
    for time, force in (0, [0.03, 0, 0, 0, 0, 0]), (1, np.eye(6)[2]):
        state = system.start.moved(CLUSTER, system.start.orientations, time)
        np.testing.assert_allclose(system.loads(state), expected + np.outer([1, 1, 0, 0, 0], force))


def test_welded_bonds_are_the_gradient_of_their_energy():
    rng = np.random.default_rng(1)
    rest, was = (
        CLUSTER + rng.normal(0, 0.3, (5, 3)),
        Rotation.from_rotvec(rng.normal(0, 0.4, (5, 3))) * TURNS,
    )
    rows = np.hstack([rest, np.roll(was.as_quat(), 1, axis=1)])
    bonds = mr.Bonds(stiffness=0, alignment=0.7, twist=0.4, rest=rows)
    system = cluster(contact=NO_CONTACT, forces=[bonds])

    def energy(x, turns):
        since, total = turns * was.inv(), 0
        for i in range(4):
            then, now = ((p[i + 1] - p[i]) / np.linalg.norm(p[i + 1] - p[i]) for p in (rest, x))
            total -= 0.7 * sum(since[k].apply(then) @ now for k in (i, i + 1))
            *axis, scalar = (since[i].inv() * since[i + 1]).as_quat()
            total -= 0.4 * np.cos(2 * np.arctan2(axis @ then, scalar))
        return total

    assert_gradient(system.loads(system.start), energy)


def test_a_welded_chain_passes_a_torque_along_and_twists_by_it():
    chain = {"count": 4, "start": {"kind": "chain", "height": 50, "spacing": 2.3}}
    forces = [
        mr.Bonds(stiffness=1, alignment=2, twist=1),
        mr.Constant(torque=[0.2, 0, 0], indices=[3]),
    ]
    held = [{"name": "anchor", "indices": [0], "fixed": True}]
    simulation = mr.Simulation(**tables(0, chain, {"dt": 0.003}, forces=forces, species=held))
    simulation.run(500)
    angles = Rotation.from_quat(np.roll(simulation.orientations, -1, axis=1)).as_rotvec()[:, 0]
    np.testing.assert_allclose(np.diff(angles), np.arcsin(0.2), rtol=1e-3)


STICKY = mr.VanDerWaals(hamaker="1e-20 J", min_gap="10 nm")
PAIR = {"positions": [[0, 0, 3], [2.03, 0, 3]]}


def test_the_default_contact_bears_an_attraction_and_the_advised_step_is_stable():
    system = system_of(particles=PAIR, forces=[STICKY])
    contact = system.settings.contact
    assert contact.strength > 20 * KT and contact.wall_strength == 4 * KT
    dt = scales_of(system).relaxation_time
    simulation = mr.Simulation(**tables(KT, PAIR, {"dt": dt}, forces=[STICKY]))
    simulation.run(1500)
    assert abs(np.linalg.norm(np.diff(simulation.positions, axis=0)) - 2) < 0.01
    assert simulation.warnings() == [] and simulation.deepest_overlap < 0.005


def test_an_attraction_to_the_wall_raises_only_the_walls_contact():
    to_wall = STICKY.model_copy(update={"between": "wall"})
    contact = system_of(particles=PAIR, forces=[to_wall]).settings.contact
    assert contact.strength == 4 * KT and contact.wall_strength > 40 * KT


def test_a_well_behind_a_high_barrier_is_left_out_of_contact_and_start():
    barrier = mr.Yukawa(strength="2000 kT", range="30 nm", between="both")
    forces = [STICKY.model_copy(update={"between": "both"}), barrier]
    layer = {"count": 200, "weight": 0.03}
    system = system_of(particles=layer, box={"area_fraction": 0.4}, forces=forces)
    assert system.settings.contact.strength == 4 * KT
    assert system.start.positions[:, 2].min() > 1.15 and not len(system.start.pairs(2.15).first)


def test_a_stiff_potential_is_the_stiffest_force():
    """At kT = 0 a pair rests in Morse's well, where the stiffness is 2D/range²."""
    well = mr.Morse(strength=1, range=0.1, well_gap=3)
    far = {"positions": [[0, 0, 50], [5, 0, 50]]}
    scales = scales_of(system_of(kT=0, particles=far, contact=NO_CONTACT, forces=[well]))
    rate = 200 * 2 / (6 * np.pi * VISCOSITY)
    assert scales.stiffest_force == "morse force" and 0.5 < rate * scales.relaxation_time < 1.5


@pytest.mark.parametrize(
    ("force", "warning"),
    [
        (mr.Yukawa(strength="5 kT", range=40, max_gap=1), "range of the yukawa force is 40 radii"),
        (mr.VanDerWaals(hamaker=1e-20, min_gap=0.01), "hamaker of the van_der_waals force"),
        (mr.Tabulated(gaps=[0, 1], energies=["3 kT", "1 kT"]), "not at zero"),
        (mr.LennardJones(strength="1 kT", sigma=0.1), "never acts"),
        (mr.Depletion(depletant_radius=0.5, volume_fraction=20), "Write 20% as"),
        (mr.Constant(force=[3e-14, 0, 0]), "less than a millionth"),
    ],
)
def test_likely_slips_are_warned_of(force, warning):
    warnings = mr.Simulation(**tables(KT, PAIR, forces=[force])).warnings()
    assert any(warning in each for each in warnings)


@pytest.mark.parametrize("size", [0.09, 0.005])
def test_the_default_contact_leaves_a_narrow_well_its_depth(size, tmp_path):
    settings = tables(
        KT, PAIR, {"dt": 1e-7}, forces=[mr.Depletion(depletant_radius=size, strength="8 kT")]
    )
    simulation = mr.Simulation(**settings, output=tmp_path / "out")
    system, r = simulation._system, 2 + size * np.linspace(3, -1, 2000)
    states = (
        system.start.moved(np.array([[0, 0, 9], [x, 0, 9]]), system.start.orientations, 0)
        for x in r
    )
    energy = np.cumsum([system.loads(state)[1, 0] for state in states]) * (r[0] - r[1])
    assert -energy.min() / KT == pytest.approx(8, rel=0.15) and simulation.warnings() == []
    simulation.run(1)
    resumed = mr.Simulation(**settings, output=tmp_path / "out", resume=True)
    assert resumed.settings.contact == simulation.settings.contact
    chosen = mr.Simulation(**settings, contact={"strength": "200 kT"})
    assert any("Lower contact.delta" in each for each in chosen.warnings())


def test_the_stiffness_of_a_squeezed_particle_is_that_of_both_walls():
    walls = mr.Yukawa(strength="1000 kT", range=0.1, between="wall")
    scales = scales_of(system_of(particles={"count": 1}, ceiling={"height": 2.4}, forces=[walls]))
    mobility = (
        mr.Hydrodynamics(1, VISCOSITY, ceiling=2.4).at([[0, 0, 1.2]]).velocities(np.eye(6)[2:3])
    )
    rate = 2 * 1000 * KT * np.exp(-2) / 0.1**2 * mobility[0, 2]
    assert 0.3 < rate * scales.relaxation_time < 1


def test_a_squeezed_layer_does_not_buckle_through_the_walls():
    cell = {"ceiling": {"height": 2.2}, "box": {"area_fraction": 0.7}}
    cell["forces"] = [mr.Yukawa(strength="1000 kT", range=0.1)]
    dt = scales_of(system_of(particles={"count": 30}, **cell)).relaxation_time
    simulation = mr.Simulation(**tables(KT, {"count": 30}, {"dt": dt}, **cell))
    simulation.run(round(0.05 / dt))
    assert simulation.deepest_overlap < 0.02


def test_a_full_cell_starts_outside_the_barriers_or_says_so():
    forces = [STICKY, mr.Yukawa(strength="300 kT", range="60 nm")]
    forces = [force.model_copy(update={"between": "both"}) for force in forces]
    cell = {"ceiling": {"height": 5}, "box": {"area_fraction": 0.9}, "forces": forces}
    simulation = mr.Simulation(**tables(KT, {"count": 100}, {"dt": 1e-4}, **cell))
    assert simulation.warnings() == [] and abs(simulation.positions[:, 2] - 2.5).max() < 1.35
    inside = mr.Simulation(**tables(KT, {"positions": [[0, 0, 1.01]]}, forces=forces))
    assert any("behind the barrier" in each for each in inside.warnings())


def test_a_dilute_start_keeps_out_of_a_wide_core():
    system = system_of(
        particles={"count": 100, "weight": 0.1},
        box={"area_fraction": 0.1},
        forces=[mr.WCA(strength="1 kT", sigma=3.5)],
    )
    assert not len(system.start.pairs(3.3).first)


def test_the_advice_keeps_a_raised_wall_contact():
    to_wall = STICKY.model_copy(update={"between": "wall"})
    simulation = mr.Simulation(**tables(KT, PAIR, {"dt": 0.01}, forces=[to_wall]))
    assert (
        f"wall_strength = {simulation.settings.contact.wall_strength:.4g}"
        in simulation.warnings()[0]
    )


def test_a_well_that_repels_at_contact_is_spared_by_a_raised_contact_too():
    heavy = {"radius": 3.0, "count": 2, "weight": 1.0}
    system = system_of(particles=heavy, forces=[mr.Morse(strength="6 kT", range="5 nm")])
    (approach,) = system.roster.landscape.approaches
    assert approach.well(system.repulsion.terms.pairs) > 5 * KT


def test_a_few_charged_spheres_in_a_neutral_crowd_are_not_squeezed():
    species = [{"name": "charged", "count": 2}, {"name": "small", "count": 300, "radius": 0.3}]
    forces = [mr.Yukawa(strength="300 kT", range=0.1, species="charged")]
    cell = {"ceiling": {"height": 3}, "box": {"area_fraction": 0.9}}
    assert system_of(species=species, forces=forces, **cell).settings.contact.wall_strength is None
