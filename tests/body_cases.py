"""Small systems of rigid bodies, with viscosity 1 and no contact forces unless asked for."""

import numpy as np
from suspensions import matrix_of

import microrollers as mr

EXACT = {"method": "direct", "tolerance": 1e-11}
TRIMER = {"beads": [[0, 0, 0, 1.0], [2, 0, 0, 1.0], [0, 1.7, 0, 0.7]]}
BOOMERANG = {
    "blobs": [[0.9, 0, 0], [0.6, 0, 0], [0.3, 0, 0], [0, 0, 0], [0, 0.3, 0], [0, 0.6, 0]],
    "blob_radius": 0.25,
}


def simulation_of(particles, kT=0.0, run=None, **tables):
    return mr.Simulation(
        **{
            "fluid": {"viscosity": 1.0, "kT": kT},
            "particles": {"radius": 1.0, **particles},
            "hydrodynamics": EXACT,
            "contact": {"strength": 0},
            "run": {"dt": 0.01, "seed": 1, **(run or {})},
            **tables,
        }
    )


def body_mobility(system, state):
    """With zeros in the rows and columns of fixed particles."""
    mobility, held = system.mobility(state), np.repeat(system.suspension.fixed[:, None], 6, 1)
    return matrix_of(lambda loads: mobility._solve(loads, held=held).velocities, len(held))
