"""The run file's page names every key and every choice that the schema has."""

import re
import typing
from pathlib import Path

import pytest

import microrollers as mr
from microrollers._forces.kinds import FORCE_TABLES
from microrollers._settings import limits
from microrollers._settings.arrangements import ARRANGEMENTS

PAGE = (Path(__file__).parents[2] / "docs" / "run-file.md").read_text(encoding="utf-8")
SECTIONS = {
    section.split("\n")[0].strip("`[]").lower(): section for section in PAGE.split("\n## ")[1:]
}
TABLES = {
    "fluid": [mr.Fluid],
    "particles": [mr.Particles],
    "species": [mr.Species],
    "box": [mr.Box],
    "ceiling": [mr.Ceiling],
    "flow": [mr.Flow],
    "drive": [mr.Drive],
    "field": [mr.MagneticField],
    "gravity": [mr.Gravity],
    "contact": [mr.Contact],
    "forces": FORCE_TABLES,
    "hydrodynamics": [mr.HydrodynamicsOptions],
    "run": [mr.Run],
    "schedules": [mr.Schedule],
    "starts": ARRANGEMENTS,
}


def test_every_table_has_a_section():
    assert set(mr.Settings.model_fields) - set(TABLES) == {"format_version"}


@pytest.mark.parametrize("name", TABLES)
def test_every_key_and_choice_is_described(name):
    text = SECTIONS[name] + (SECTIONS["particles"] if name == "species" else "")
    wanted = set()
    for table in TABLES[name]:
        for key, field in table.model_fields.items():
            wanted.add(key)
            if typing.get_origin(field.annotation) is typing.Literal:
                wanted.update(typing.get_args(field.annotation))
    assert wanted - set(re.findall(r'`"?(\w+)"?`', text)) == set()


def test_the_stated_limits_are_the_real_ones():
    for stated in (
        f"{limits.MAX_PARTICLES:,}",
        f"| {limits.MAX_AREA_FRACTION} |",
        f"{limits.MAX_RUN_FILE_BYTES // 2**20} MiB",
        f"{limits.MAX_NESTING} levels",
    ):
        assert stated in SECTIONS["limits"]
