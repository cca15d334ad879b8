import numpy as np
import pytest
from model_cases import KT, all_separations, system_of
from scipy import integrate, stats

import microrollers as mr

TRAP = mr.HeightTrap(height=1.1, stiffness=2000 * KT)
HEAVY = {"weight": 0.03}


def start_of(count, shape=None, **changes):
    return system_of(particles={"count": count, "start": shape, **HEAVY}, **changes).start


def assert_no_overlaps(start):
    assert np.linalg.norm(all_separations(start.positions, start.box), axis=1).min() >= 2
    assert start.positions[:, 2].min() >= 1


@pytest.mark.parametrize("fraction", [0.001, 0.4, 0.55, 0.7, 0.85])
@pytest.mark.parametrize("count", [64, 200, 1024])
def test_a_trapped_monolayer_has_no_overlaps(count, fraction):
    start = start_of(count, box={"area_fraction": fraction}, forces=[TRAP])
    assert_no_overlaps(start)
    assert count * np.pi / np.prod(start.box) == pytest.approx(fraction)
    assert np.abs(start.positions[:, 2] - 1.1).max() < 0.11


@pytest.mark.parametrize("kT", [KT, 0])
def test_a_dense_suspension_forms_layers(kT):
    start = start_of(600, kT=kT, box={"area_fraction": 1.6})
    assert_no_overlaps(start)
    z = start.positions[:, 2]
    assert 0.35 < np.mean(z < 2) < 0.55
    assert np.quantile(z, 0.99) < 6.5


@pytest.mark.parametrize("fraction", [0.1, 0.7])
def test_heights_follow_boltzmann(fraction):
    soft = mr.SoftRepulsion(strength=8 * KT, range=0.04)
    heights = start_of(4000, box={"area_fraction": fraction}, forces=[soft]).positions[:, 2]
    z = np.linspace(1, 5, 8000)
    firm = 4 * KT * np.exp((0.99 - z) * np.log(10) / 0.02)

    def p_value(energy):
        cumulative = integrate.cumulative_trapezoid(np.exp(-energy / KT), z, initial=0)
        return stats.kstest(heights, lambda h: np.interp(h, z, cumulative / cumulative[-1])).pvalue

    assert p_value(0.03 * z + firm + 8 * KT * np.exp((1 - z) / 0.04)) > 0.01
    assert p_value(0.03 * z + firm) < 1e-6


@pytest.mark.parametrize("weight", [1e-3, 1e3])
def test_without_noise_particles_start_at_rest_just_above_the_wall(weight):
    system = system_of(kT=0, particles={"count": 1, "weight": weight})
    assert system.start.positions[0, 2] == pytest.approx(1.016, abs=1e-3)
    assert abs(system.loads(system.start)[0, 2]) < 1e-6 * weight


def test_a_melted_lattice_has_lost_its_order():
    start = start_of(400, box={"area_fraction": 0.55}, forces=[TRAP])
    vectors = start.pairs(3.2).separation
    assert abs(np.exp(6j * np.arctan2(vectors[:, 1], vectors[:, 0])).mean()) < 0.2


@pytest.mark.parametrize("fraction", [0.2, 0.8, 1.3])
@pytest.mark.parametrize("box", [(np.inf, np.inf), (np.inf, 30.0), (500.0, 30.0)])
def test_strips_have_the_area_fraction_asked_for(fraction, box):
    strip = mr.Strip(length=30, area_fraction=fraction, centre=(7, 0))
    start = start_of(300, strip, box={"size": box})
    assert_no_overlaps(start)
    reach = np.abs(start.positions[:, :2] - [7, 0]).max(axis=0)
    np.testing.assert_allclose(reach, [300 * np.pi / fraction / 60, 15], rtol=0.05)


@pytest.mark.parametrize("fraction", [0.2, 0.8, 1.3])
def test_discs_have_the_area_fraction_asked_for(fraction):
    start = start_of(300, mr.Disc(area_fraction=fraction))
    assert_no_overlaps(start)
    assert 0.95 < np.hypot(*start.positions[:, :2].T).max() / np.sqrt(300 / fraction) <= 1


@pytest.mark.parametrize("box", [(np.inf, np.inf), (20, np.inf), (np.inf, 20)])
def test_open_axes_are_filled_to_the_default_area_fraction(box):
    start = start_of(300, box={"size": box})
    assert_no_overlaps(start)
    area = np.ptp(start.positions[:, :2], axis=0).prod()
    assert 300 * np.pi / area == pytest.approx(0.3, rel=0.05)


@pytest.mark.parametrize(("pattern", "neighbours"), [("square", 4), ("hexagonal", 6)])
def test_a_lattice_meets_its_periodic_images(pattern, neighbours):
    box = (18, 18 if pattern == "square" else 9 * np.sqrt(3))
    start = start_of(36, mr.Lattice(pattern=pattern), box={"size": box})
    np.testing.assert_allclose(start.pairs(4.0).distance, np.full(18 * neighbours, 3.0))


def test_a_chain_stands_on_its_lowest_particle():
    start = start_of(3, mr.Chain(spacing=5, direction=(0, 3, 4), centre=(1, 0), height=2))
    np.testing.assert_allclose(start.positions, [[1, -3, 2], [1, 0, 6], [1, 3, 10]])


@pytest.mark.parametrize("fraction", [0.3, 0.7, 1.2])
def test_species_mix_and_avoid_obstacles(fraction):
    species = [
        mr.Species(name="post", count=4, fixed=True, start=mr.Chain(spacing=7)),
        mr.Species(name="other", count=150),
    ]
    start = start_of(150, box={"area_fraction": fraction}, species=species)
    assert_no_overlaps(start)
    assert start.species_names == ("particles", "post", "other")
    assert np.bincount(start.species).tolist() == [150, 4, 150]
    first, second, *_ = start.pairs(3.5)
    assert np.mean(start.species[first] != start.species[second]) == pytest.approx(0.5, abs=0.08)


def test_the_recorded_seed_gives_the_same_start_again():
    def system(seed):
        particles = {"count": 40, "orientations": "random", **HEAVY}
        return system_of(particles=particles, box={"area_fraction": 1.0}, run={"seed": seed})

    first = system(None)
    again = system(first.settings.run.seed)
    np.testing.assert_array_equal(again.start.positions, first.start.positions)
    np.testing.assert_array_equal(again.start.orientations, first.start.orientations)
    assert not np.array_equal(system(None).start.positions, first.start.positions)


def test_species_come_from_the_start_file(tmp_path):
    path = tmp_path / "start.csv"
    path.write_text("x,y,z,species\n0,0,2,post\n5,0,2,roller\n9,0,2,post\n")
    system = system_of(particles={"file": path}, species=[mr.Species(name="post", fixed=True)])
    assert system.start.species_names == ("post", "roller")
    assert system.fixed.tolist() == [True, False, True]
    with pytest.raises(mr.InputError, match="it is 4, but .*start.csv has 3"):
        system_of(particles={"file": path, "count": 4})


PAIR = {"positions": [[0, 0, 2], [10, 0, 2]]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "Give a count, a file or positions"),
        ({"particles": {"positions": [[0, 0, 2], [4, 0, 0]]}}, "particle 1 .* below the wall"),
        ({"particles": {"positions": [[0, 0, np.nan]]}}, r"nan at index \[0, 2\]"),
        ({"particles": PAIR, "box": {"size": (10, 10)}}, "particle 0 .* particle 1 .* coincide"),
        ({"particles": PAIR, "box": {"size": (8, 20)}}, "too small for the lubrication cut-off"),
        ({"particles": {"count": 5}, "box": {"area_fraction": 0.4}}, "at least 11 particles"),
        ({"particles": {"count": 5, "start": mr.Chain(spacing=1.5)}}, "overlap"),
        ({"particles": {"count": 5, "start": mr.Strip(width=3)}}, "two of width, length"),
        ({"particles": {"count": 9000}, "box": {"area_fraction": 40}}, "not in percent"),
        (
            {"particles": {"count": 99}, "box": {"area_fraction": 0.95}, "forces": [TRAP]},
            "one plane",
        ),
        ({"particles": PAIR, "species": [{"name": "b"}]}, "'b' has no particles"),
        ({"particles": PAIR, "species": [{"name": "b", "indices": [2]}]}, "no particle 2"),
        ({"particles": PAIR, "forces": [mr.Trap(stiffness=1, species="particle")]}, "Did you mean"),
        ({"particles": PAIR, "forces": [mr.Dipoles()]}, "no dipoles"),
        ({"particles": {**PAIR, "orientations": [[1, 0, 0, 0]]}}, "1 for 2 particles"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(mr.InputError, match=message):
        system_of(**changes)


def test_a_job_past_the_memory_is_refused_with_the_estimate(monkeypatch):
    monkeypatch.setattr("microrollers._machine.memory.machine_memory", lambda: 8e9)
    with pytest.raises(mr.InputError, match="25.0 GB of memory, and this machine has 8.0 GB"):
        start_of(10_000_000)
    with pytest.raises(mr.InputError, match="soft repulsion, reaching as far as"):
        start_of(5000, box={"area_fraction": 0.4}, forces=[mr.SoftRepulsion(strength=1, range=40)])
