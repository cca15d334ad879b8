"""From a sweep's options to the place where its runs go."""

import json
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple

from .._errors import InputError
from .._hydrodynamics.costs import estimate
from .._notices import counted
from .._numerics.threads.sharing import thread_limit
from .._schema.table import plain
from .._simulation.continuing import new_system
from .cluster import Pool, local_pool, remote_pool, share_cores
from .plan import Job
from .slurm.pool import slurm_pool
from .slurm.request import Request, check_installed, memory_for

_USUAL_JOBS, _USUAL_TIME = 10, "4:00:00"
_SIZING_TABLES = "particles", "species", "box", "ceiling", "hydrodynamics"


class Place(NamedTuple):
    """`pool` opens it. `request` is there if it is Slurm."""

    pool: AbstractContextManager[Pool]
    threads: int
    description: str
    request: Request | None = None


def place_for(
    runs: Sequence[Job],
    folder: Path,
    workers: int | None,
    scheduler: str | None,
    cluster: str | None,
    threads: int | None,
    **asked: Any,
) -> Place:
    """`asked` has the options that only a cluster takes."""
    if sum(map(bool, (workers, scheduler, cluster))) > 1:
        raise InputError("Give only one of --workers, --scheduler and --cluster.")
    if cluster is None:
        for name in (name for name, value in asked.items() if value not in (None, False)):
            raise InputError(f"--{name.replace('_', '-')} is for --cluster slurm. Add that.")
        if scheduler:
            return Place(remote_pool(scheduler), threads or 1, f"the workers of {scheduler}")
        count, each = share_cores(thread_limit(), len(runs), workers, threads)
        return Place(local_pool(count), each, counted(count, "local worker"))
    if cluster != "slurm":
        raise InputError(
            f"The cluster {cluster!r} is not known; there is only slurm. For another kind, start "
            "Dask's workers yourself and give --scheduler."
        )
    if not asked.pop("print_script"):
        check_installed()
    asked["jobs"] = min(asked["jobs"] or _USUAL_JOBS, len(runs))
    asked["time_limit"] = str(asked["time_limit"] or _USUAL_TIME)
    asked["memory"] = asked["memory"] or memory_for(_most_memory(runs))
    request = Request(threads=threads or 1, **asked)
    size = f"{counted(request.jobs, 'Slurm job')} of {request.memory}"
    return Place(slurm_pool(request, folder), request.threads, size, request)


def _most_memory(runs: Sequence[Job]) -> float:
    """By the estimate of `check`, which needs a start of each size."""
    sizes, most = {}, 0.0
    for point in dict.fromkeys(run.point for run in runs):
        tables = plain(point.settings)
        sizes[json.dumps([tables.get(name) for name in _SIZING_TABLES])] = point.settings
    for settings in filter(None, sizes.values()):
        try:
            system = new_system(settings, (), None)
        except InputError:
            continue  # its run will say so
        most = max(most, estimate(system.mobility(system.start))[1])
    return most
