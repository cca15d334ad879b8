"""Where a step of the paper's run goes, and how near its kernels are to the machine's limits.

Everything runs on one thread. A kernel's limit is the longer of two times: that of its arithmetic
at the measured peak rate, and that of its bytes at the measured rate of reading.
"""

import argparse
import cProfile
import pstats
from collections import Counter
from pathlib import Path
from unittest import mock

import numba
import numpy as np
from common import add_start_option, hydrodynamics_of, seconds, steady_rollers

from microrollers._hydrodynamics.sums.grid import close_pairs
from microrollers._numerics.jit import KERNELS, compiled
from microrollers._numerics.lanes.arithmetic import add_multiple, filled, lane_count, lane_sum
from microrollers._numerics.lanes.memory import aligned_zeros, load
from microrollers._numerics.threads import tape

PARTS = {
    "close pairs, kept": ("close_pairs._sum_kept",),
    "close pairs, evaluated": ("close_pairs.", "tiles."),
    "grid: transforms and table": ("convolution.",),
    "grid: spreading and gathering": ("interpolation._spread", "interpolation._gather"),
    "lubrication products": ("correction._multiply",),
    "preconditioner": ("dilu.", "preconditioners."),
    "orthogonalisation and sums": ("krylov.", "long_vectors."),
    "noise of the pairs": ("normals.", "correction._colour", "correction._collect"),
    "set-up and neighbours": (
        *("clusters.", "partners.", "neighbours.", "graph.", "geometry."),
        *("correction._evaluate", "interpolation."),
    ),
}
# Vector instructions for a tile of pairs, less moves, counted in the loops compiled for AVX-512.
NEAR_OPERATIONS, DIRECT_OPERATIONS = 320, 190


@compiled
def multiply_adds(like, rounds):
    x = 1e-3 * load(like, 0)
    sums = (x, 2 * x, 3 * x, 4 * x, 5 * x, 6 * x, 7 * x, 8 * x, 9 * x, 10 * x)
    for _ in range(rounds):
        sums = add_multiple(sums, -x * x * x, sums)
    total = x
    for k in range(10):
        total += sums[k]
    return lane_sum(total)


@compiled
def read(values):
    total = filled(0.0, values)
    for at in range(0, len(values), 2 * lane_count(values)):
        total += load(values, at) + load(values, at + lane_count(values))
    return lane_sum(total)


def print_profile(simulation, steps=20):
    """Without tapes, in which the profiler cannot see the kernels."""
    with mock.patch.object(tape, "working_team", bool), cProfile.Profile() as profile:
        simulation.run(steps)
    own, products = Counter(), 0
    for (file, _, name), (count, _, time, *_) in pstats.Stats(profile).stats.items():
        kernel = f"{Path(file).stem}.{name}"
        if any(known.replace(":", ".").endswith(f".{kernel}") for known in KERNELS):
            parts = (part for part, names in PARTS.items() if kernel.startswith(names))
            own[next(parts, "other kernels")] += time
            products += count * (name == "_gather")
    for part, time in own.most_common():
        print(f"{part:32}{time / own.total():5.0%} of the kernels' time")
    print(f"far-field products a step: {products / steps:.1f}")


def print_limits(simulation):
    values = aligned_zeros((4_000_000,), np.float32)
    values += 1
    operation = seconds(lambda: multiply_adds(values, 10**6)) / 1e7
    byte = seconds(lambda: read(values)) / values.nbytes
    print(
        f"peak: {1e-9 / operation:.1f} G vector operations/s; reading 16 MB: {1e-9 / byte:.1f} GB/s"
    )

    loads, positions = np.ones((2048, 6)), simulation.positions
    solver = hydrodynamics_of(simulation).at(positions)._solver
    direct = hydrodynamics_of(simulation, box=(None, None), method="direct").at(positions)
    grid, correction, mesh = solver.far_field, solver.correction, solver.plan.mesh
    stencils, convolution, inverse = (
        grid._stencils,
        grid._convolution,
        solver._preconditioner(None)[0],
    )
    lanes = numba.njit(lambda array: lane_count(array))(values)
    strong = np.diff(correction.graph.start).reshape(-1, 3)[:, :2].sum()
    stencil = 2048 * mesh.order**2 * mesh.channels / lanes

    close, kept = grid._close, solver.rough_far_field.operator._close

    def near():
        close_pairs._evaluate(*close._common, *close._pairs)

    def convolve():
        convolution.grid[:] = 1
        convolution()

    field = convolution.grid
    for name, function, operations, size in (
        ("direct sum", lambda: direct.far_field(loads), DIRECT_OPERATIONS * 2048**2 / lanes, 0),
        ("close pairs", near, NEAR_OPERATIONS * 16 * close._common[2][-1] / lanes, 0),
        ("kept pairs", lambda: close_pairs._sum_kept(*kept._common), 0, kept._common[-1].nbytes),
        ("spreading", lambda: stencils.spread(loads, field), stencil, field.nbytes),
        ("gathering", lambda: stencils.gather(field, loads.copy()), stencil, field.nbytes),
        ("convolution", convolve, 0, convolution._kernel[0].nbytes + 2 * field.nbytes),
        ("lubrication", lambda: correction(loads), 0, 144 * (2048 + len(correction.coupling))),
        ("preconditioner", lambda: inverse(loads), 0, 144 * (3 * 2048 + strong)),
    ):
        limit, bound = max((operations * operation, "arithmetic"), (size * byte, "memory"))
        time = seconds(function, 21)
        print(f"{name:16}{1e3 * time:7.2f} ms {limit / time:5.0%} of the {bound} limit")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_start_option(parser)
    simulation = steady_rollers(parser.parse_args().start)
    numba.set_num_threads(1)
    simulation.run(10)
    print_profile(simulation)
    print_limits(simulation)


if __name__ == "__main__":
    main()
