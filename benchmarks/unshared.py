"""The part of a step that threads cannot share, for this version of the package or an older one."""

import sys
import time

import numpy as np


def team_module():
    (team,) = (module for name, module in sys.modules.items() if name.endswith(".team"))
    return team


def split_step(simulation, steps):
    """One thread does all chunks. Returns a step's seconds outside the jobs, and inside them.

    The latter are a list of (chunks, seconds), over all the steps.
    """
    team, jobs, inside = team_module(), [], [0.0]
    post, run = team._post, getattr(team.Team, "run", None)

    def timed(board, *arguments):
        entered, packets = time.perf_counter(), arguments[0]
        if isinstance(packets, np.ndarray):
            calls = [(packets[k, 1], (packets[k : k + 1], 1, 1)) for k in range(len(packets))]
        else:
            calls = [(arguments[2], arguments)]
        for chunks, call in calls:
            began = time.perf_counter()
            post(board, *call)
            jobs.append((chunks, time.perf_counter() - began))
        inside[0] += time.perf_counter() - entered
        return True

    team._post = timed
    if run:  # an older team wakes its helpers here
        team.Team.run = lambda own, *job: timed(own._board, *job)
    time.sleep(0.02)  # in which the helpers go to sleep
    began = time.perf_counter()
    simulation.run(steps)
    outside = (time.perf_counter() - began - inside[0]) / steps
    team._post = post
    if run:
        team.Team.run = run
    return outside, [(chunks, seconds / steps) for chunks, seconds in jobs]


def serial_share(simulation, steps):
    outside, jobs = split_step(simulation, steps)
    alone = outside + sum(seconds for chunks, seconds in jobs if chunks == 1)
    return alone / (outside + sum(seconds for _, seconds in jobs))
