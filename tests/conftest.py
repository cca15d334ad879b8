import pytest

from microrollers._hydrodynamics import mobility
from microrollers.analysis import _output


@pytest.fixture(params=["dense", "iterative"])
def either_solver(request, monkeypatch):
    """Small cases would otherwise never meet the solver that large ones use."""
    if request.param == "iterative":
        monkeypatch.setattr(mobility, "_MOST_FOR_DENSE", 0)


@pytest.fixture
def blank_figures(monkeypatch):
    """Plot a report's figures, but save empty files: laying them out takes seconds."""
    monkeypatch.setattr(_output, "save_figure", lambda _, path, dpi: path.touch())
