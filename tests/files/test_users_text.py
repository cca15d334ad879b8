"""A species may have any name, and it stays text wherever it goes."""

import csv
import os

import pytest
from model_cases import tables
from run_cases import finish, launch, write_run_file

import microrollers as mr
from microrollers._cli.main import main
from microrollers._files.labels import as_cell, from_cell
from microrollers._sweep.results import write_table

NAMES = ["=SUM(1)", "+x", "-PS", "@a", "'=b", "PS-1.0", "a,b", 'q"r', "$x^$", "../../esc", "2 µm"]
NAMES.insert(6, "ps-1.0")


def cells_of(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_any_name_runs_resumes_and_is_no_formula(tmp_path):
    start, out = tmp_path / "start.csv", tmp_path / "deep/down/out"
    start.write_text("x,y,z\n-9,0,1.3\n")
    species = [{"name": name, "positions": [[4 * k, 0, 1.3]]} for k, name in enumerate(NAMES)]
    species[-2] = {"name": NAMES[-2], "file": start}
    mr.Simulation(**tables(species=species, run={"steps": 1}), output=out).run()
    assert len(list(out.glob("saved-start-*"))) == 1
    command = ["run", str(out / "run.toml"), "-o", str(tmp_path / "next")]
    assert main([*command, "--continue-from", str(out), "--set=species.PS-1.0.weight=0.1"]) == 0
    resumed = mr.Simulation.from_file(tmp_path / "next/run.toml", tmp_path / "next", resume=True)
    assert resumed.state.species_names == tuple(NAMES)
    assert resumed.settings.species[5].weight == 0.1

    assert main(["export", str(out), "-o", str(tmp_path / "tracks.csv")]) == 0
    for table in ("tracks.csv", "next/saved-start.csv"):
        written = [row[-1] for row in cells_of(tmp_path / table)[1:]][: len(NAMES)]
        assert written == ["'=SUM(1)", "'+x", "'-PS", "'@a", "''=b", *NAMES[5:]]


@pytest.mark.parametrize("text", [*NAMES, "'", "'a", "-1", "'-1", " =1", "\t1", ""])
def test_a_cell_is_read_back_as_it_was(text):
    assert from_cell(as_cell(text)) == text


def test_a_sweeps_table_keeps_numbers_and_defuses_text(tmp_path):
    write_table(tmp_path / "sweep.csv", [{"=key": "-9", "b": "=1+1", "c": "-9 Hz", "d": -1.5}])
    assert cells_of(tmp_path / "sweep.csv") == [
        ["'=key", *"bcd"],
        ["-9", "'=1+1", "'-9 Hz", "-1.5"],
    ]


@pytest.mark.parametrize("name", ["", " a", "a\nb", 1])
def test_a_name_that_a_table_could_not_hold_is_refused(name):
    with pytest.raises(mr.InputError, match="text on one line"):
        mr.Species(name=name)


def test_a_name_that_the_output_cannot_encode_is_escaped(tmp_path):
    run_file = write_run_file(tmp_path)
    named = '--set=species=[{name="\\u03b1", indices=[0]}]'
    narrow = os.environ | {"PYTHONIOENCODING": "ascii"}
    status, output, _ = finish(launch("check", run_file, named, env=narrow))
    assert status == 0 and "1 \\u03b1" in output
