"""What all figures share: their files, fonts and legends."""

from argparse import ArgumentParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from PIL import Image

import microrollers as mr
from microrollers._cli.options import add_figure_options
from microrollers._render.figures import axes_or_new, new_figure, plot_band, save_figure


def test_text_stays_text_and_the_users_settings_stay_theirs(tmp_path):
    figure, (axes,) = new_figure()
    axes.set_xlabel("height (µm)")
    before = dict(matplotlib.rcParams.find_all("fonttype"))
    for name in "a.pdf", "a.SVG", "a.png":
        save_figure(figure, tmp_path / name, dpi=50)
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf  # the PDF standard's key for TrueType
    assert "height (µm)" in ElementTree.parse(tmp_path / "a.SVG").getroot().itertext()
    assert Image.open(tmp_path / "a.png").width == 50 * figure.get_figwidth()
    assert dict(matplotlib.rcParams.find_all("fonttype")) == before
    with pytest.raises(mr.InputError, match=r"\.pdf"):
        save_figure(figure, tmp_path / "a.doc")


def test_a_band_is_in_the_legend_with_its_line():
    _, (axes,) = new_figure()
    for name in "slow", "fast":
        plot_band(axes, *np.ones((3, 4)), name, "red")
    handles, labels = axes.get_legend_handles_labels()
    assert labels == ["slow", "fast", "± 2 standard errors"]
    assert tuple(handles[1]) == (axes.collections[1], axes.lines[1])


def test_new_axes_are_pyplots_and_given_ones_are_kept():
    from matplotlib import pyplot

    axes = axes_or_new()
    assert pyplot.gca() is axes is axes_or_new(axes)
    pyplot.close(axes.figure)
    with pytest.raises(mr.InputError, match="one Matplotlib Axes"):
        axes_or_new([axes])


@pytest.mark.parametrize("dpi", ["0", "nan", "1e5", "fine"])
def test_a_bad_dpi_is_refused(dpi, capsys):
    add_figure_options(parser := ArgumentParser())
    with pytest.raises(SystemExit):
        parser.parse_args(["--dpi", dpi])
    assert "--dpi:" in capsys.readouterr().err
