"""Shapes, the forces on bodies, and their starts."""

import numpy as np
import pytest
from body_cases import BOOMERANG, TRIMER, simulation_of
from model_cases import all_separations, system_of, tables

import microrollers as mr
from microrollers._hydrodynamics.bodies.mobility import hydrodynamic_radius
from microrollers._numerics.quaternions import rotate

HIGH = [[0, 0, 9]]
PILLAR = {"kind": "cylinder", "length": 4, "blobs": 150}


@pytest.mark.parametrize(
    ("shape", "parts", "volume", "hydrodynamic"),
    [
        ({"kind": "sphere", "blobs": 42}, 42, 1, 1),
        ({"kind": "dimer"}, 2, 2, 1.39),
        ({"kind": "dimer", "fused": True}, 2, 2, 1.36),
        ({"kind": "dimer", "blobs": 42}, 84, 2, 1.39),
        ({"kind": "rod", "length": "6 a"}, 3, 3, 1.69),
        ({"kind": "rod", "length": 6, "blobs": 5}, 5, 3.75, 1.69),
        ({"kind": "ellipsoid", "semi_axes": [1, 2, 1], "blobs": 100}, 100, 2, 1.315),
        # A cylinder as long as it is wide has the capacitance of a sphere of radius 1.19.
        ({"kind": "cylinder", "length": 2, "blobs": 600}, 600, 1.5, 1.19),
    ],
)
def test_named_shapes(shape, parts, volume, hydrodynamic):
    system = system_of(
        particles={"shape": shape, "positions": HIGH, "density_difference": "1 g/cm^3"}
    )
    (body,) = system.bodies.shapes
    assert len(body.radii) == pytest.approx(parts, rel=0.06) and np.abs(body.centroid).max() < 1e-9
    assert hydrodynamic_radius(body, "full") == pytest.approx(hydrodynamic, rel=0.015)
    assert system.suspension.weights == pytest.approx(volume * 4 / 3 * np.pi * 9.80665e-3)
    assert system.start.radii == pytest.approx(body.radius)


def test_files_of_vertices_and_slips_are_found_beside_the_run_file_and_kept(tmp_path):
    (tmp_path / "a.vertex").write_text("# a pair\n2 0.25\n0 0 0\n0.5\t0\t0\n")
    (tmp_path / "a.slip").write_text("2\n-3 0 0\n-3 0 0\n")
    (tmp_path / "run.toml").write_text(
        "[fluid]\nviscosity = 1\nkT = 0\n[run]\ndt = 1\n[particles]\nradius = 1\nslip = 'a.slip'\n"
        "positions = [[0, 0, 9]]\nshape = { blobs = 'a.vertex', blob_radius = '250 nm' }\n"
    )
    simulation = mr.Simulation.from_file(tmp_path / "run.toml")
    assert simulation.radii == pytest.approx([0.75])
    assert simulation.velocities()[0] == pytest.approx([3, 0, 0, 0, 0, 0], abs=1e-4)
    assert simulation.settings.particles.shape.blobs == ((0, 0, 0), (0.5, 0, 0))
    (tmp_path / "a.vertex").write_text("3\n0 0 0\n0.5 0 0\n")
    with pytest.raises(
        mr.InputError, match=r"line 10.*a.vertex, line 1: the count is 3, but 2 rows"
    ):
        mr.Simulation.from_file(tmp_path / "run.toml")


@pytest.mark.parametrize(
    ("particles", "message"),
    [
        ({"shape": {}}, "give rows"),
        ({"shape": {"blobs": 12}}, "or a kind"),
        ({"shape": {"blobs": [[0, 0, 0]]}}, "row 0 has no radius"),
        ({"shape": {"beads": [[0, 0, 0, -1]]}}, "positive radius"),
        ({"shape": {"beads": [[0, 0, 0, 1], [0, 0, 0, 1]]}}, "shape: its parts 0 and 1 coincide"),
        ({"shape": {"beads": [[0, 0, 0, 1], [2, 0, 0, 0.05]]}}, "past the limit of 10"),
        ({"shape": TRIMER | BOOMERANG}, "Keep only one"),
        ({"shape": {"kind": "sphere", "blobs": 100}}, "cannot have 100 blobs"),
        ({"shape": {"kind": "rod"}}, "length: the rod needs it"),
        ({"shape": {"kind": "rod", "length": 1}}, "longer than 2"),
        ({"shape": {"kind": "dimer", "length": 1}}, "takes only blobs"),
        ({"shape": {"kind": "cylinder", "length": 9, "blobs": 12}}, "Give at least 38"),
        ({"shape": {"kind": "cube"}}, "'sphere'"),
        ({"shape": TRIMER, "slip": [[1, 0, 0]]}, "1 rows for the shape's 3 parts"),
        ({"slip": {"B1": 1}}, "must be a sphere of blobs"),
        ({"slip": {"b1": 1}}, "Did you mean 'B1'"),
        (
            {"shape": TRIMER, "positions": [[0, 0, 1]], "orientations": [[1, 0, 1, 0]]},
            "below the wall",
        ),
    ],
)
def test_impossible_bodies_are_named(particles, message):
    with pytest.raises(mr.InputError, match=message):
        system_of(particles={"positions": HIGH} | particles)


def test_a_species_inherits_the_shape_and_the_material():
    species = [
        {"name": "held", "indices": [0], "fixed": True},
        {"name": "ball", "shape": {"kind": "sphere"}, "positions": [[0, 9, 9]]},
    ]
    particles = {"shape": {"kind": "dimer"}, "weight": 0.06, "positions": [*HIGH, [9, 0, 9]]}
    system = system_of(particles=particles, species=species)
    assert system.start.radii.tolist() == [2, 2, 1]
    assert system.suspension.weights == pytest.approx([0.06, 0.06, 0.03])
    with pytest.raises(mr.InputError, match="repeat the shape"):
        system_of(
            particles=particles,
            species=[mr.Species(name="a", count=1, density_difference="1 g/cm^3")],
        )


def test_a_spread_scales_whole_bodies():
    particles = {"shape": TRIMER, "count": 5, "polydispersity": 0.1, "weight": 0.03}
    system = system_of(particles=particles)
    scales = system.start.radii / 3
    assert np.ptp(scales) > 0.05 and system.suspension.weights == pytest.approx(0.03 * scales**3)
    assert system.bodies.radii.reshape(5, 3) == pytest.approx(np.outer(scales, [1, 1, 0.7]))


@pytest.mark.parametrize("centre", [None, [0.2, -0.3, 0.1]])
def test_loads_are_the_gradient_of_the_energy_of_weight_and_repulsions(centre):
    species = {"name": "b", "shape": BOOMERANG, "weight": 0.02, "positions": [[1, -1.15, 0.3]]}
    system = system_of(
        particles={
            "shape": TRIMER,
            "weight": 0.05,
            "centre_of_mass": centre,
            "positions": [[0, 0, 1.03]],
        },
        species=[species | {"orientations": [[1, 0.02, 0, -0.2]]}],
        contact={"strength": 0.016, "delta": 0.02},
        forces=[{"kind": "soft_repulsion", "strength": 0.03, "range": 0.1}],
        gravity={"tilt_degrees": 30},
    )
    bodies, start = system.bodies, system.start
    a, give = bodies.radii, bodies.radii * np.where(bodies.blobs, 0.15, 0.02)

    def exponential(strength, depth):
        return (strength * np.where(depth < 0, np.exp(-np.abs(depth)), 1 + depth)).sum()

    def energy(shift):
        x, q = start.positions + shift[:, :3], rotate(start.orientations, shift[:, 3:].copy())
        parts = bodies.centres(x, q)
        masses = [np.average(parts[:3], 0, a[:3] ** 3), parts[3:].mean(axis=0)]
        if centre:
            masses[0] = x[0] + bodies.to_lab(q, np.tile(centre, (9, 1)))[0]
        total = np.dot([0.05, 0.02], masses) @ [-0.5, 0, np.sqrt(0.75)]
        gaps = np.linalg.norm(parts[:3, None] - parts[3:], axis=2) - a[:3, None] - a[3:]
        for gap, soft, factor in (gaps, give[:3, None] + give[3:], 1), (parts[:, 2] - a, give, 2):
            total += exponential(0.03, -gap / 0.1)
            total += exponential(0.016, -(gap + soft) * np.log(10) / (factor * soft))
        return total

    expected = [(energy(-s) - energy(s)) / 2e-7 for s in 1e-7 * np.eye(12).reshape(12, 2, 6)]
    np.testing.assert_allclose(system.loads(start).ravel(), expected, atol=1e-6)


def test_a_field_aligns_a_magnetic_body():
    simulation = mr.Simulation(
        **tables(
            kT=0,
            particles={"shape": BOOMERANG, "moment": 0.1, "positions": HIGH},
            field={"strength": 2, "axis": [0, 1, 0]},
        )
    )
    simulation.run(300)
    assert simulation.orientations[0] == pytest.approx([0.5**0.5, 0, 0, 0.5**0.5], abs=0.01)


@pytest.mark.parametrize(
    ("particles", "more"),
    [
        ({"shape": {"kind": "dimer"}, "count": 100}, {"box": {"area_fraction": 0.7}}),
        (
            {"shape": {"kind": "rod", "length": 12, "blobs": 11}, "count": 40},
            {"box": {"area_fraction": 0.4}},
        ),
        (
            {"shape": BOOMERANG, "count": 60, "orientations": "random"},
            {"box": {"area_fraction": 0.4}},
        ),
        ({"shape": TRIMER, "count": 9, "start": {"kind": "lattice"}}, {}),
        (
            {"shape": TRIMER, "count": 30, "start": {"kind": "disc", "area_fraction": 0.3}},
            {"species": [{"name": "ball", "shape": {"kind": "sphere"}, "count": 60}]},
        ),
    ],
    ids=["dimers", "rods", "tumbled", "lattice", "among spheres"],
)
def test_starts_have_no_overlaps(particles, more):
    system = system_of(particles=particles | {"weight": 0.1}, **more)
    bodies, parts = system.bodies, system.start._parts.positions
    first, second = np.triu_indices(len(parts), 1)
    gaps = np.linalg.norm(all_separations(parts, system.start.box), axis=1)
    gaps -= bodies.radii[first] + bodies.radii[second]
    assert gaps[bodies.owners[first] != bodies.owners[second]].min() >= 0
    lowest = bodies.reduced(np.minimum, parts[:, 2] - bodies.radii)
    assert lowest.min() >= -1e-12 and np.median(lowest) < 0.2


@pytest.mark.parametrize("shape", [None, {"kind": "dimer"}])
def test_a_pillar_stands_on_the_wall_and_nothing_starts_inside_it(shape):
    pillar = {"name": "pillar", "shape": PILLAR | {"blobs": 400}, "radius": 4, "fixed": True}
    pillar |= {"count": 1, "start": {"kind": "chain"}}
    particles = {"shape": shape, "radius": 0.5, "count": 150, "weight": 0.1}
    simulation = mr.Simulation(
        **tables(particles=particles, species=[pillar], box={"area_fraction": 0.5})
    )
    assert simulation.positions[-1] == pytest.approx([0, 0, 2])
    assert np.hypot(*simulation.positions[:-1, :2].T).min() > 4


def test_too_many_bodies_for_a_layer_are_refused():
    with pytest.raises(mr.InputError, match="Bodies form no layers"):
        system_of(
            particles={"shape": TRIMER, "count": 30, "weight": 0.1}, box={"area_fraction": 1.1}
        )


def test_steering_a_part_into_the_wall_is_refused():
    simulation = mr.Simulation(**tables(particles={"shape": TRIMER, "positions": [[0, 0, 1.1]]}))
    with pytest.raises(mr.InputError, match="Particle 0 has a centre at or below the wall"):
        simulation.steer(orientations=[[1, 0, 1, 0]])


def warnings_of(**changes):
    return " ".join(mr.Simulation(**tables(**changes)).warnings())


def test_a_row_that_rounding_has_bent_is_still_straight():
    exact = np.outer(np.arange(-3, 4) / 2, np.array([1, 2, 0]) / 5**0.5)
    shape = {"blobs": exact.round(3).tolist(), "blob_radius": 0.25}
    (body,) = system_of(particles={"shape": shape, "positions": HIGH}).bodies.shapes
    assert len(body.idle_axes) == 1 and np.abs(body.offsets - exact).max() < 1e-3


@pytest.mark.parametrize(
    ("shape", "cause"),
    [({"kind": "rod", "length": 1e12}, "5,000 beads"), ({"beads": [[0, 0, 0, 1e-200]]}, "radius")],
)
def test_absurd_sizes_are_refused(shape, cause):
    with pytest.raises(mr.InputError, match=cause):
        system_of(particles={"shape": shape, "positions": HIGH})


def test_a_set_height_is_raised_for_a_body_that_would_be_in_the_wall():
    start = {"kind": "uniform", "height": 1.2}
    system = system_of(particles={"shape": PILLAR, "count": 1, "start": start})
    assert system.start.positions[0, 2] == pytest.approx(2)


def test_a_body_may_not_coincide_with_its_own_image():
    rod = {"name": "rod", "shape": {"kind": "rod", "length": 22}, "fixed": True}
    with pytest.raises(mr.InputError, match="coincide"):
        system_of(species=[rod | {"positions": [[0, 0, 1]]}], box={"size": [20, 20]})


def test_warnings_of_what_a_pillar_of_blobs_does_not_keep_out():
    pillar = {"name": "post", "radius": 4, "shape": PILLAR, "positions": [[0, 0, 2]], "fixed": True}

    def beside(x, radius):
        particles = {"positions": [[x, 0, 2]], "radius": radius}
        return warnings_of(particles=particles, species=[pillar])

    assert beside(7, 1) == ""
    assert "Particle 0 starts within the outline of particle 1" in beside(0.5, 1)
    assert "may pass between" in beside(7, 0.2)


def test_warnings_of_keys_that_a_shape_cannot_honour():
    row = {"shape": {"kind": "rod", "length": 4, "blobs": 3}, "positions": HIGH}
    assert "one line" not in warnings_of(particles=row | {"moment": 1, "swim_speed": 1})
    assert "turn its moment" in warnings_of(particles=row | {"moment": [0, 1, 0]})
    large = {"name": "large", "radius": 2, "positions": HIGH}
    assert "has no effect" in warnings_of(particles={"shape": TRIMER}, species=[large])
    corners = (2.0 * np.indices((2, 2, 2)).reshape(3, -1).T - 1).tolist()
    shell = {"shape": {"blobs": corners, "blob_radius": 0.3}, "positions": HIGH}
    assert "enclose 8" in warnings_of(particles=shell | {"density_difference": "1 g/cm^3"})
    assert "enclose" not in warnings_of(particles=shell | {"weight": 0.03})


def test_a_crowd_is_scattered_round_scattered_pillars():
    pillars = {"name": "posts", "radius": 6, "shape": PILLAR, "count": 8, "fixed": True}
    particles = {"count": 4000, "weight": 0.03}
    start = system_of(particles=particles, species=[pillars], box={"area_fraction": 0.4}).start
    apart = start.nearest_image(
        (start.positions[:4000, None] - start.positions[4000:]).reshape(-1, 3)
    )
    assert np.hypot(apart[:, 0], apart[:, 1]).min() > 6


def test_a_large_cluster_is_warned_of_until_it_is_fused():
    cube = {"beads": (2.0 * np.indices((3, 3, 3)).reshape(3, -1).T - 2).tolist(), "blob_radius": 1}
    assert "fused = true" in warnings_of(particles={"shape": cube, "positions": HIGH})
    particles = {"shape": cube | {"fused": True}, "positions": [[0, 0, 1e7]], "weight": 1}
    assert "fused" not in warnings_of(particles=particles)
    radius = -1 / (6 * np.pi * simulation_of(particles).velocities()[0, 2])
    assert 3 < radius < 0.661 * 6  # that of the cube round it


def test_a_rod_slides_a_little_faster_than_the_cylinder_round_it():
    for length in 19.9, 20, 20.1, 40:
        rod = {"shape": {"kind": "rod", "length": length}, "positions": [[0, 0, 1e7]], "weight": 1}
        speed = -simulation_of(rod | {"orientations": [[1, 0, 1, 0]]}).velocities()[0, 2]
        p = length / 2  # Tirado and García de la Torre
        cylinder = (np.log(p) - 0.207 + 0.980 / p - 0.133 / p**2) / (2 * np.pi * length)
        assert 1 < speed / cylinder < 1.07


def test_a_sunken_pillar_is_told_its_height():
    with pytest.raises(mr.InputError, match=r"a part at or below the wall.* rests at z = 2\."):
        system_of(particles={"shape": PILLAR, "positions": [[0, 0, 1]]})
