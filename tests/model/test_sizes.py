"""Where radii come from, what follows them, and starts of unequal spheres."""

import gsd.hoomd
import numpy as np
import pytest
from model_cases import KT, VISCOSITY, all_separations, system_of, tables

import microrollers as mr
from microrollers._calibration.roller import isolated_roller
from microrollers._dynamics.stage import Stage

APART = [[0, 0, 5], [20, 0, 5], [40, 0, 5]]


def simulation_of(**changes):
    return mr.Simulation(**tables(**changes))


def test_a_spread_is_drawn_from_the_seed_round_each_species_radius():
    def radii(seed):
        species = [
            {"name": "large", "count": 3000, "radius": "2 a"},
            {"name": "exact", "count": 5, "radius": "500 nm", "polydispersity": 0},
        ]
        particles = {"count": 3000, "polydispersity": "10 %", "weight": 0.03}
        return simulation_of(particles=particles, species=species, run={"seed": seed}).radii

    small, large, exact = np.split(radii(1), [3000, 6000])
    assert [small.mean(), large.mean()] == pytest.approx([1, 2], rel=0.005)
    assert [small.std(), large.std()] == pytest.approx([0.1, 0.2], rel=0.04)
    assert exact == pytest.approx(0.5)
    assert np.array_equal(radii(1)[:3000], small) and not np.isin(radii(2), small).any()


def test_an_unseeded_run_records_the_seed_of_its_sizes():
    first = simulation_of(particles={"count": 9, "polydispersity": 0.1}, run={"seed": None})
    assert np.array_equal(mr.Simulation.from_settings(first.settings).radii, first.radii)


def test_a_list_of_radii_gives_the_count_and_the_box():
    simulation = simulation_of(
        particles={"radii": [1, "2 a", 0.5] * 20}, box={"area_fraction": 0.3}
    )
    assert simulation.state.radii.tolist() == [1, 2, 0.5] * 20
    assert np.pi * (simulation.radii**2).sum() / np.prod(simulation.state.box) == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "x,y,z,Radius (µm)\n0,0,3,0.5\n9,0,3,2\n"),
        ("a.csv", "x;y;z;diameter\n0;0;3;1,0\n9;0;3;4\n"),
        ("a.xyz", "2\nProperties=species:S:1:pos:R:3:radius:R:1\nA 0 0 3 0.5\nA 9 0 3 2\n"),
    ],
)
def test_a_column_of_sizes_is_taken_unless_that_is_turned_off(name, text, tmp_path, caplog):
    (file := tmp_path / name).write_text(text, "utf-8")
    assert simulation_of(particles={"file": file}).radii.tolist() == [0.5, 2]
    assert simulation_of(particles={"file": file, "radii": "nominal"}).radii.tolist() == [1, 1]
    assert simulation_of(particles={"file": file, "radii": [1, 3]}).radii.tolist() == [1, 3]
    assert "radii" not in caplog.text


@pytest.mark.parametrize("diameters", [[1, 5], [3, 3]])
def test_another_programs_diameters_are_taken_only_when_asked_for(diameters, tmp_path, caplog):
    frame = gsd.hoomd.Frame()
    frame.particles.N, frame.particles.diameter = 2, diameters
    frame.particles.position, frame.configuration.box = (
        [[0, 0, 3], [9, 0, 3]],
        [30, 30, 30, 0, 0, 0],
    )
    with gsd.hoomd.open(file := tmp_path / "start.gsd", "w") as trajectory:
        trajectory.append(frame)
    taken = simulation_of(particles={"file": file, "radii": "file"}).radii
    assert (2 * taken).tolist() == (2 * mr.load(file).radii).tolist() == diameters
    assert "are not used" not in caplog.text
    assert simulation_of(particles={"file": file}).radii.tolist() == [1, 1]
    assert 'set radii = "file"' in caplog.text


def test_given_radii_that_overrule_a_species_say_so(caplog):
    species = [{"name": "large", "indices": [0], "radius": 3}]
    simulation = simulation_of(particles={"positions": APART, "radii": [2, 1, 1]}, species=species)
    assert simulation.radii.tolist() == [2, 1, 1] and "in place of radius = 3" in caplog.text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"particles": {"radii": [1, 11]}}, "ratio of radii is 11, past the limit of 10"),
        ({"particles": {"count": 2000, "polydispersity": 0.5}}, "past the limit of 10"),
        ({"particles": {"count": 2, "polydispersity": 4}}, "Write 4% as 0.04"),
        ({"particles": {"count": 3, "radii": [1, 2]}}, "particles.radii: there are 2 for 3"),
        ({"particles": {"radii": [1, 0]}}, "particles.radii: it must be positive"),
        ({"particles": {"radii": [1], "polydispersity": 0.1}}, "Keep only one"),
        ({"particles": {"count": 2, "radii": "file"}}, "no file is given"),
        ({"particles": {"count": 2, "radii": "all"}}, "list of radii"),
        ({"particles": {"radii": [1, 3]}, "box": {"size": [20, 20]}}, "largest radii, which is 27"),
        (
            {
                "particles": {
                    "radii": [1, 2],
                    "start": {"kind": "chain", "spacing": 2.5, "height": 3},
                }
            },
            "overlap, 2.5 apart with the radii 1 and 2",
        ),
    ],
)
def test_impossible_sizes_are_named(changes, message):
    with pytest.raises(mr.InputError, match=message):
        simulation_of(**changes)


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("radius", "-1", "line 3: the radius is -1"),
        ("radius", "", "line 3: radius is ''"),
        ("radius (px)", "7", "radius is in 'px'"),
    ],
)
def test_faulty_sizes_are_refused_only_if_asked_for(heading, cell, message, tmp_path, caplog):
    (file := tmp_path / "a.csv").write_text(f"x,y,z,{heading}\n0,0,3,2\n9,0,3,{cell}\n")
    with pytest.raises(mr.InputError, match=message):
        simulation_of(particles={"file": file, "radii": "file"})
    assert simulation_of(particles={"file": file}).radii.tolist() == [1, 1]
    assert message in caplog.text


@pytest.mark.parametrize("radius", [2.0, "2 a"])
def test_weight_goes_with_the_volume_from_the_table_that_states_it(radius):
    species = [
        mr.Species(name="inherits", radius=radius, positions=[[0, 20, 5]]),
        mr.Species(name="states", radius=radius, weight=0.1, positions=APART[1:], radii=[2, 1]),
        mr.Species(name="dense", radius=radius, density_difference="1 g/cm^3", count=1),
    ]
    particles = {"positions": APART[:1], "radii": [0.5], "weight": 0.03}
    system = system_of(particles=particles, species=species)
    expected = [0.03 / 8, 0.03 * 8, 0.1, 0.1 / 8, 4 / 3 * np.pi * 8 * 9.80665e-3]
    assert system.suspension.weights == pytest.approx(expected)
    assert -system.loads(system.start)[:4, 2] == pytest.approx(expected[:4])


def test_a_torque_drive_turns_every_size_at_its_frequency():
    particles = {"positions": np.multiply(APART, 1e3), "radii": [0.5, 1, 3]}
    system = system_of(kT=0, particles=particles, drive={"kind": "torque", "frequency": 2})
    loads = Stage(system, system.start).applied_loads()
    assert loads[:, 4] == pytest.approx(8 * np.pi * VISCOSITY * system.start.radii**3 * 4 * np.pi)
    velocities = system.mobility(system.start).velocities(loads)
    assert velocities[:, 4] == pytest.approx(4 * np.pi)


def test_induced_moments_go_with_the_volume():
    def attraction(radii):
        system = system_of(
            particles={"positions": APART[:2], "radii": radii, "susceptibility": 1},
            field={"strength": 2, "axis": [1, 0, 0]},
            forces=[{"kind": "dipoles"}],
        )
        return system.loads(system.start)[0, 0]

    assert attraction([2, 0.7]) / attraction([1, 1]) == pytest.approx(1.4**3)


@pytest.mark.parametrize("crowd", [0, 300], ids=["all pairs", "listed pairs"])
def test_repulsions_start_at_each_pairs_own_contact(crowd):
    a, b, delta, gap = 2.0, 0.5, 0.01, 0.003
    far = [[30.0 * k, 50, 9] for k in range(crowd)]
    positions = [[0, 0, 9], [a + b + gap, 0, 9], [20, 0, b + gap], *far]
    system = system_of(
        particles={"positions": positions, "radii": [a, b, b] + [1] * crowd},
        contact={"strength": 0.02, "delta": delta},
        forces=[{"kind": "soft_repulsion", "strength": 0.03, "range": 0.1}],
    )

    def push(touching, reach):
        firm = 0.02 / reach * np.exp(-(touching * delta + gap) / reach)
        return firm + 0.03 / 0.1 * np.exp(-gap / 0.1)

    loads, decade = system.loads(system.start), delta / np.log(10)
    assert loads[1, 0] == -loads[0, 0] == pytest.approx(push(a + b, (a + b) * decade))
    assert loads[2, 2] == pytest.approx(push(b, 2 * b * decade))
    assert system.deepest_overlap(system.start).depth <= 0


def test_a_pair_search_takes_a_cut_off_for_each_particle():
    state = simulation_of(particles={"count": 300, "polydispersity": 0.25}).state
    first, second = np.triu_indices(300, 1)
    distance = np.linalg.norm(all_separations(state.positions, state.box), axis=1)
    near = distance < 1.5 * (state.radii[first] + state.radii[second])
    found = state.pairs(3 * state.radii)
    assert near.any()
    assert sorted(zip(*found[:2], strict=True)) == list(zip(first[near], second[near], strict=True))


def mixed(start=None, ratio=1.45):
    return [
        {"name": name, "count": count, "radius": radius, "start": start}
        for name, count, radius in (("small", 250, 1), ("large", 50, ratio))
    ]


@pytest.mark.parametrize(
    "changes",
    [
        {"species": mixed(), "box": {"area_fraction": 0.3}},
        {"species": mixed(), "box": {"area_fraction": 0.8}},
        {"species": mixed(), "box": {"area_fraction": 1.5}},
        {"species": mixed(ratio=8), "box": {"area_fraction": 0.75}},
        {"species": mixed({"kind": "disc", "area_fraction": 0.75})},
        {"species": mixed({"kind": "strip", "area_fraction": 0.75, "width": 20, "height": 2})},
        {
            "species": [
                {"name": "post", "radius": 5, "positions": [[0, 0, 5]], "fixed": True},
                {"name": "small", "count": 500},
            ],
            "box": {"area_fraction": 0.7},
        },
        {"species": [{"name": "row", "radii": [1, 2] * 8, "start": {"kind": "lattice"}}]},
    ],
    ids=["dilute", "dense", "layers", "ratio 8", "disc", "strip", "obstacle", "lattice"],
)
def test_starts_have_no_overlaps(changes):
    spread = 0 if changes["species"][0]["name"] in ("post", "row") else 0.02
    state = simulation_of(particles={"weight": 0.3, "polydispersity": spread}, **changes).state
    first, second = np.triu_indices(len(state.radii), 1)
    distance = np.linalg.norm(all_separations(state.positions, state.box), axis=1)
    assert (distance >= state.radii[first] + state.radii[second]).all()
    gaps = state.positions[:, 2] - state.radii
    layers = changes.get("box", {}).get("area_fraction", 0) > 1
    assert gaps.min() >= 0 and (gaps.max() > 1.5) == layers
    if (changes["species"][0].get("start") or {}).get("kind") == "disc":
        assert np.hypot(*state.positions.T[:2]).max() <= np.sqrt((state.radii**2).sum() / 0.75)


def test_each_size_starts_at_its_own_heights():
    start = {"kind": "uniform", "area_fraction": 0.01}
    particles = {"count": 4000, "polydispersity": 0.2, "weight": 0.01, "start": start}
    state = simulation_of(particles=particles, contact={"strength": 0}).state
    scaled = (state.positions[:, 2] - state.radii) * 0.01 * state.radii**3 / KT
    for part in np.split(scaled[np.argsort(state.radii)], 2):
        assert part.mean() == pytest.approx(1, abs=0.07)


def test_a_species_is_calibrated_at_its_own_size():
    def averages(name=None, **changes):
        settings = mr.Settings(**tables(contact={"strength": 0.02}, **changes))
        return isolated_roller(settings, name).averages()

    among = averages("large", particles={"weight": 0.01}, species=[{"name": "large", "radius": 2}])
    assert among == pytest.approx(averages(particles={"radius": 2, "weight": 0.08}))


def test_a_large_obstacle_changes_neither_the_wall_nor_the_dipoles_of_the_others():
    def system(*species):
        particles = {"positions": APART, "weight": 0.03, "moment": 0.01}
        more = {"box": {"size": [200, 200]}, "forces": [{"kind": "dipoles"}]}
        drive = {"kind": "spin", "frequency": 9}
        return system_of(particles=particles, drive=drive, species=species, **more)

    post = {"name": "post", "radius": 10, "moment": 0, "fixed": True, "positions": [[0, 50, 10]]}
    alone, beside = system(), system(post)
    assert beside.settings.contact.wall_strength == alone.settings.contact.strength
    assert beside.forces[-1]._cutoff == 40


@pytest.mark.parametrize(
    "start",
    [{"kind": "chain"}, {"kind": "chain", "direction": [0, 0, 1]}, {"kind": "disc", "radius": 20}],
)
@pytest.mark.parametrize("height", [None, 1.02])
def test_a_spread_neither_bends_a_chain_nor_sinks_into_the_wall(start, height):
    particles = {"count": 10, "polydispersity": 0.1, "weight": 0.0005}
    state = simulation_of(particles=particles | {"start": start | {"height": height}}).state
    assert (state.positions[:, 2] >= state.radii).all()
    assert start["kind"] == "disc" or np.abs(np.diff(state.positions, 2, axis=0)).max() < 1e-12


def test_radii_far_from_the_nominal_one_are_warned_of(tmp_path, caplog):
    (file := tmp_path / "a.csv").write_text("x,y,z,radius\n0,0,9,7\n30,0,9,8\n")
    simulation_of(particles={"file": file})
    assert "radii of 7 to 8, in place of radius = 1" in caplog.text
