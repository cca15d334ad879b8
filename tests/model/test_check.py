import json

import pytest

from microrollers._cli.main import main
from microrollers._examples import PAPER_RUN

SMALL = [str(PAPER_RUN), "--set", "particles.count=20", "--set", "run.steps=60"]


def test_the_figures_of_the_papers_run(capsys):
    assert main(["check", str(PAPER_RUN), "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["particles"] == 2048
    assert figures["area_fraction"] == pytest.approx(0.4)
    assert figures["gravitational_height"] == pytest.approx(0.1345, rel=1e-3)
    assert figures["diffusion_time"] == pytest.approx(4.636, rel=1e-3)
    assert figures["warnings"] == []


def test_the_disk_estimate_matches_a_run(capsys, tmp_path):
    every = ["--set", "run.save_every=1"]
    main(["check", *SMALL, *every, "--json"])
    expected = json.loads(capsys.readouterr().out)["disk_bytes"]
    assert main(["run", *SMALL, *every, "-o", str(tmp_path / "out")]) == 0
    written = sum(path.stat().st_size for path in (tmp_path / "out").iterdir())
    assert written == pytest.approx(expected, rel=0.2)


def test_a_slip_is_a_warning_and_a_mistake_an_error(capsys):
    assert main(["check", *SMALL, "--set", "fluid.viscosity=0.96"]) == 0
    printed = capsys.readouterr()
    assert "Péclet number" in printed.out
    assert "centipoise" in printed.err
    assert main(["check", *SMALL, "--set", "fluid.viscosity=0.96 um"]) == 2
    assert "wrong dimension" in capsys.readouterr().err


@pytest.mark.parametrize(
    "changes, labelled",
    [
        ([], True),
        (["fluid.kT=0"], True),
        (["fluid.kT=1", "fluid.viscosity=1"], False),
        (["fluid.kT=0", "fluid.viscosity=1"], False),
    ],
)
def test_a_run_in_its_own_units_is_not_labelled_in_micrometres(capsys, changes, labelled):
    assert main(["check", *SMALL, *(f"--set={change}" for change in changes)]) == 0
    printed = capsys.readouterr().out
    assert ("µm" in printed, "0.6 s in 60 steps" in printed) == (labelled, labelled)


@pytest.mark.parametrize(
    "changes, hint",
    [
        (["particles.radius=1e-6"], '"1e-06 m"'),
        (["fluid.kT=295", "box.size=[5,5]"], "write temperature = 295"),
        (["particles.radius=1000", "box.size=[99,99]"], '"1000 nm"'),
    ],
)
def test_a_refusal_names_the_slip_that_may_have_caused_it(capsys, changes, hint):
    assert main(["check", *SMALL, *(f"--set={change}" for change in changes)]) == 2
    assert hint in capsys.readouterr().err


def test_a_run_that_would_save_only_its_start_is_warned_of(capsys):
    assert main(["check", *SMALL, "--set=run.save_every=61"]) == 0
    assert "only the start" in capsys.readouterr().err
