"""The page as Python makes it: its data, size, text and refusals."""

import base64
import html
import json
import os
import re
import zlib

import numpy as np
import pytest
from bundle_three import PACKAGES, VIEW, used_names
from matplotlib import pyplot
from synthetic import random_walk, refusal, steady_motion, write_run

import microrollers as mr
from microrollers._cli.main import main
from microrollers._view.page import view


def data_of(text):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', text)[1])


def unpacked(text, name):
    array = data_of(text)["arrays"][name]
    planes = np.frombuffer(zlib.decompress(base64.b64decode(array["text"])), np.uint8)
    folded = 256 ** np.arange(4) @ planes.reshape(4, -1)
    changes = np.where(folded % 2, -(folded + 1) // 2, folded // 2)
    return changes.reshape(array["rows"], -1).cumsum(axis=0) * array["step"]


def wandering(frames, particles):
    walk = random_walk(np.random.default_rng(0), frames, particles, 0.1, diffusion=5)
    return steady_motion(frames, np.zeros((particles, 2))) + np.pad(walk, [(0, 0), (0, 0), (0, 1)])


@pytest.fixture
def out(tmp_path):
    return write_run(tmp_path / "out", wandering(4, 5))


@pytest.mark.parametrize(("offset", "error"), [(0, 1 / 512), (1e9, 1)])
def test_positions_are_kept(tmp_path, offset, error):
    positions = wandering(30, 40) + [offset, 0, 0]
    text = view(write_run(tmp_path / "out", positions), analysis=False).html
    assert np.abs(unpacked(text, "positions") - positions.reshape(30, -1)).max() <= error
    assert "is thinned" not in text


def test_frames_go_first_and_then_particles(tmp_path, caplog):
    kinds = ["crowd"] * 2997 + ["rare"] * 3
    run = mr.load(write_run(tmp_path / "out", wandering(100, 3000), kinds=kinds))
    for megabytes, all_particles in (1.2, True), (0.7, False):
        text = view(run, analysis=False, megabytes=megabytes).html
        times, (species,) = data_of(text)["times"], unpacked(text, "species")
        assert 0.7 * megabytes < len(text.encode()) / 1e6 <= megabytes
        assert (times[0], times[-1]) == (run.times[0], run.times[-1])
        assert (len(species) == 3000) == all_particles
        assert species.sum() == 3
        assert f"{len(times)} of the 100 frames" in text
        assert (f"a random {len(species):,} of the 3,000 particles" in text) != all_particles
    assert "is thinned" in caplog.text


def test_the_camera_frames_what_moves(tmp_path):
    positions = steady_motion(20, np.array([[500.0, 0], [500, 0], [0, 0]]))
    positions[:, 2, 1] = 3000
    text = view(write_run(tmp_path / "out", positions), analysis=False).html
    framing = data_of(text)["framing"]
    assert framing["follow"]
    assert np.ptp(framing["following"], axis=1).max() < 60
    assert framing["whole"][1][1] < 200 < 3000 < framing["walls"][1][1]


def test_the_command_writes_beside_the_run(out):
    assert main(["view", str(out), "--no-analysis", "--colour", "speed"]) == 0
    assert data_of((out / "view.html").read_text("utf-8"))["colour"] == "speed"
    assert main(["view", str(out / "trajectory.gsd"), "--no-analysis"]) == 0
    assert (out / "trajectory_view.html").exists()


def test_the_page_in_python(out):
    page = view(out, analysis=False)
    assert repr(page) == "<Page 'out': 0.6 MB>"
    inline = re.fullmatch(
        r'<iframe sandbox="allow-scripts" [^<>]* srcdoc="([^"]*)"></iframe>', page._repr_html_()
    )
    assert html.unescape(inline[1]) == page.html
    assert "Permission is hereby granted" in page.html


def test_another_program_s_file(tmp_path, caplog):
    path = tmp_path / "bulk.xyz"
    path.write_text("".join(f"2\n\nA {k} 0 -20\nA 5 {k} -10\n" for k in range(6)))
    figures = pyplot.get_fignums()
    text = view(path).html
    assert not data_of(text)["floor"]
    assert data_of(text)["framing"]["whole"][2] == [-23, -7]
    assert "taken as µm" in caplog.text and "bulk.xyz are taken as µm" in text
    assert str(tmp_path) not in text
    assert pyplot.get_fignums() == figures


def test_a_refused_analysis_is_explained(out, caplog):
    assert "There is no summary" in view(out, skip=100).html
    assert "There is no summary" in caplog.text


def test_a_file_whose_name_is_not_unicode(tmp_path):
    odd = tmp_path / os.fsdecode(b"caf\xe9.config")
    odd.write_text("1\n0 0 2 1 0 0 0\n")
    view(odd, tmp_path / "view.html", analysis=False)
    assert "<h1>caf?.config</h1>" in (tmp_path / "view.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "out/trajectory.gsd"], "End it with .html"),
        (["-o", "nowhere/page.html"], "There is no folder"),
        (["--megabytes", "0.1"], "Allow more than 0.1 megabytes"),
        (["--megabytes", "nan"], "megabytes must be a positive number"),
        (["--skip", "-1"], "--skip is -1.0. It must be at least 0"),
        (["--lag", "0"], "lag must be a positive number"),
    ],
)
def test_refusals(out, capsys, monkeypatch, options, message):
    monkeypatch.chdir(out.parent)
    assert message in refusal(capsys, "view", out, "--no-analysis", *options)
    assert [path.name for path in out.iterdir()] == ["trajectory.gsd"]


def test_refusals_in_python(out):
    with pytest.raises(mr.InputError, match="Give a path or a Trajectory"):
        view([1, 2])
    with pytest.raises(mr.InputError, match="no colour"):
        view(out, colour="mass")
    with pytest.raises(mr.InputError, match="must be a path"):
        view(out, output=3)


@pytest.mark.parametrize(("word", "colour"), [("velocity", "speed"), ("type", "species")])
def test_the_colours_of_render(out, word, colour):
    assert data_of(view(out, color=word, analysis=False).html)["colour"] == colour


@pytest.mark.parametrize("analysis", [False, True])
def test_assumptions_are_shown_without_a_summary(tmp_path, analysis):
    (path := tmp_path / "a.config").write_text("1\n0 0 2 1 0 0 0\n")
    text = view(path, analysis=analysis, box=(9, 9)).html
    assert "<li>The radius is taken to be" in text and data_of(text)["periods"] == [9, 9]


def test_the_bundle_is_current():
    bundle = (VIEW / "three/three.min.js").read_text("utf-8")
    assert PACKAGES[0] in bundle[:80]
    assert [name for name in used_names() if f"{name}:()=>" not in bundle] == []
    assert not re.search("<!--|</script", bundle, re.I)
