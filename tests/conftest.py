import pytest

from microrollers._hydrodynamics import dense_solver


@pytest.fixture(params=["dense", "iterative"])
def either_solver(request, monkeypatch):
    """Small cases would otherwise never meet the solver that large ones use."""
    if request.param == "iterative":
        monkeypatch.setattr(dense_solver, "_MOST_PARTICLES", 0)
