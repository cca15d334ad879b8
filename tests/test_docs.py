"""Follow the README and every docs page: run their Python, run files and commands."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from microrollers._cli.main import main
from microrollers._examples import PAPER_RUN
from microrollers._settings.run_file import read_settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# Synopses, and commands that take minutes or need a server; those have tests of their own.
NOT_RUN = re.compile(r"\[-|--scheduler|--cluster|microrollers (demo|reproduce (?!--list))")
# What is added to a command that matches, to make it take seconds.
SHORTENED = {
    r" run rollers\.toml": ["--set=particles.count=12"],
    r" run gallery/": ["--set=particles.count=12", "--set=run.steps=30"],
    r"run\.steps=5000": ["--set=run.steps=710"],
    r" render .*\.gif": ["--last=1"],
    r" render ": ["--width=300"],
    r" sweep ": ["--replicas=1"],
}


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """The files that pages take for granted, from a dozen of the paper's rollers."""
    folder = tmp_path_factory.mktemp("examples")
    text = PAPER_RUN.read_text("utf-8").replace("count = 2048", "count = 12")
    (folder / "run.toml").write_text(text.replace("steps = 2500", "steps = 700"), "utf-8")
    assert main(["run", str(folder / "run.toml"), "-o", str(folder / "out")]) == 0
    assert main(["export", str(folder / "out"), "-o", str(folder / "tracks.csv")]) == 0
    shutil.copytree(folder / "out", folder / "demo")
    shutil.copytree(ROOT / "gallery", folder / "gallery")
    return folder


def commands_in(block):
    lines = (line.removeprefix("$ ") for line in block.replace("\\\n", " ").splitlines())
    return [line for line in lines if line.startswith("microrollers ") and not NOT_RUN.search(line)]


def follow(command):
    words = shlex.split(command, comments=True)[1:]
    if words[0] == "sweep":  # only the last value of each key
        words = [re.sub(r"=.*,", "=", word) for word in words]
    if words[0] in ("run", "sweep") and "--resume" not in words:
        shutil.rmtree(words[words.index("-o") + 1], ignore_errors=True)
    for pattern, options in SHORTENED.items():
        words += options if re.search(pattern, command) else []
    assert main(words) == 0, command


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, examples, tmp_path, monkeypatch, blank_figures):
    monkeypatch.chdir(shutil.copytree(examples, tmp_path / "page"))
    names = {}
    for language, block in re.findall(
        r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M
    ):
        if language == "python":
            exec(compile(block, page.name, "exec"), names)
        elif language == "toml" and (named := re.match(r"# (\S+\.toml)\n", block)):
            Path(named[1]).write_text(block, "utf-8")
            assert read_settings(named[1]).run.dt > 0
        else:
            for command in commands_in(block):
                follow(command)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
