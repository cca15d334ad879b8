"""Build the site, which runs the tutorial in a Jupyter kernel."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import microrollers as mr

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    shutil.copytree(ROOT / "docs", folder / "docs")
    config = f"INHERIT: {ROOT / 'mkdocs.yml'}\nhooks: ['{ROOT / 'scripts/manual.py'}']\n"
    (folder / "mkdocs.yml").write_text(config, "utf-8")
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "--strict"], cwd=folder, check=True)
    return folder / "site"


def test_the_tutorial_shows_progress_a_figure_and_the_viewer(site):
    page = (site / "tutorial.html").read_text("utf-8")
    assert re.search(r'<progress [^>]*value="1000"', page)
    assert "data:image/png" in page and "<iframe" in page
    assert float(re.search(r"simulated: ([\d.]+) ±", page)[1]) == pytest.approx(32.5, rel=0.1)
    assert b"/FontFile2" in (site.parent / "docs/tutorial_output/figure.pdf").read_bytes()
    assert all((site / link).exists() for link in re.findall(r'href="([\w-]+\.\w+)[#"]', page))


def test_the_reference_has_every_public_name(site):
    page = (site / "api.html").read_text("utf-8")
    names = {*mr.__all__, *(f"analysis.{name}" for name in mr.analysis.__all__)}
    missing = {name for name in names if f'id="microrollers.{name}"' not in page}
    assert missing == {"analysis", "__version__"}
