"""A grid of runs, from its settings to its table."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._files.text import PathLike
from .._forces.repulsion import USUAL_DELTA
from .._notices import counted, log
from .._output.lock import check_unlocked, locked
from .._progress import showing_progress
from .._render.figures import check_figure_options
from .._schema.table import plain, suggestion
from .._schema.values import whole
from .._settings.overrides import Overrides, as_text, as_texts
from ..analysis._samples import require_positive
from . import dispatch
from .cluster import PoolLost
from .folder import PLOT, TABLE, begun_contact, desk_in, prepare, sweep_seed
from .place import place_for
from .plan import Job, Point, grid_of, jobs_of, points_of
from .results import MEASURES, USUAL, Sweep, summarise

Outcomes = dict[Job, dict[str, Any]]


def sweep(
    run_file: PathLike,
    output: PathLike = "out",
    *,
    vary: Mapping[str, Sequence[Any]] | Sequence[str] = (),
    replicas: int = 1,
    measures: str | Sequence[str] = USUAL,
    skip: float = 0.0,
    lag: float = 1.0,
    overrides: Overrides = (),
    resume: bool = False,
    overwrite: bool = False,
    continue_from: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cluster: str | None = None,
    jobs: int | None = None,
    time_limit: str | int | None = None,
    memory: str | None = None,
    partition: str | None = None,
    account: str | None = None,
    interface: str | None = None,
    print_script: bool = False,
    threads: int | None = None,
    format: str = "png",
    dpi: float | None = None,
    progress: bool = False,
) -> Sweep:
    """Run a grid of settings side by side, and write the table and the plot of their means.

    A run that fails is warned of, and counted in the result's `failed`. If the scheduler is lost,
    the runs that are left count as `unfinished`.

    Args:
        run_file: The settings that all runs share.
        output: The folder for the runs, the table and the plot.
        vary: The values of each key, as in {"box.area_fraction": [0.1, 0.2]}.
        replicas: Runs of each point, with different seeds.
        measures: Any numbers of the analysis' summary, such as "short_time_diffusion".
        skip: The time at the start of each run that the means leave out.
        lag: As for `analysis.analyze`.
        overrides: As for `Simulation.from_file`.
        resume: Go on with the sweep in the folder. It may gain points, replicas and measures.
        overwrite: Replace it.
        continue_from: The output folder of a run, from whose end all runs go on.
        workers: Runs at a time; by default, one for each core.
        scheduler: The address of a Dask scheduler to use instead.
        cluster: "slurm", to start the workers as its jobs instead. The next seven are for that.
        jobs: The most at a time; by default 10.
        time_limit: Of each, in minutes or as "12:00:00"; by default 4 hours.
        memory: Of each, as "4G"; by default, from the largest run's estimate.
        partition: Slurm's.
        account: Slurm's.
        interface: The network over which the nodes reach this machine, such as "ib0".
        print_script: Print a job's script, and neither submit nor write anything.
        threads: For each run.
        format: That of the plot: "png", "pdf" or "svg".
        dpi: That of the plot.
        progress: Show a bar, in a terminal or a notebook.
    """
    folder, names = Path(output), _checked_measures(measures)
    _check_options(format, dpi, replicas=replicas, workers=workers, threads=threads, jobs=jobs)
    require_positive(lag=lag)
    if resume and overwrite:
        raise InputError("A sweep is either resumed or overwritten. Choose one.")
    grid = grid_of(_variations(vary), replicas)
    source = None if continue_from is None else Path(continue_from)
    points = points_of(Path(run_file), as_texts(overrides), grid, source)
    _check_length(points, skip)
    given = next(point.settings.run.seed for point in points if point.settings)
    if not print_script:
        check_unlocked(folder)
    seed = (given or 0) if print_script else sweep_seed(folder, given, resume, overwrite)
    runs = jobs_of(points, replicas, seed, folder.absolute())
    outcomes: Outcomes = {job: {"error": job.point.problem} for job in runs if job.point.problem}
    valid = [job for job in runs if job not in outcomes]
    asked: dict[str, Any] = {"jobs": jobs, "time_limit": time_limit, "memory": memory}
    asked |= {"partition": partition, "account": account, "interface": interface}
    place = place_for(
        valid, folder, workers, scheduler, cluster, threads, print_script=print_script, **asked
    )
    if print_script and place.request:
        print(place.request.script(folder), end="")
        return Sweep(seed, tuple(grid), names, summarise(points, outcomes, names, replicas))
    with ExitStack() as held:
        # A pool that cannot be opened must change nothing. Only Slurm's needs the folder.
        pool = None if cluster else held.enter_context(place.pool)
        check_held = held.enter_context(locked(folder))
        pool = pool or held.enter_context(place.pool)
        prepare(folder, seed, runs, resume, overwrite)
        each = counted(place.threads, "thread")
        log.info(f"{counted(len(runs), 'run')} on {place.description}, {each} each, seed {seed}.")
        shared = {"skip": skip, "lag": lag, "measures": names, "threads": place.threads}
        bar = showing_progress("runs", len(runs), outcomes.__len__) if progress else nullcontext()
        with desk_in(folder) as desk, bar:
            orders = [_order(job) | shared for job in valid]
            _collect(outcomes, valid, dispatch.outcomes(pool, orders, desk))
        check_held()
        result = Sweep(seed, tuple(grid), names, summarise(points, outcomes, names, replicas))
        result._save(folder / TABLE, (folder / PLOT).with_suffix(f".{format}"), dpi)
    return result


def _collect(
    outcomes: Outcomes, jobs: Sequence[Job], arriving: Iterator[tuple[int, dict[str, Any]]]
) -> None:
    told: set[str] = set()
    for job, outcome in outcomes.items():
        _report(job, outcome, told)
    try:
        for index, outcome in arriving:
            outcomes[jobs[index]] = outcome
            _report(jobs[index], outcome, told)
    except PoolLost as reason:
        log.warning(f"{reason}\nThe runs keep their checkpoints. Go on with --resume.")


def _variations(vary: Mapping[str, Sequence[Any]] | Sequence[str]) -> list[str]:
    if not isinstance(vary, Mapping):
        return as_texts(vary)
    for key, values in vary.items():
        if isinstance(values, str | Mapping) or not hasattr(values, "__len__"):
            raise InputError(f"vary needs a list of values for {key}. Put {values!r} in brackets.")
    return [f"{key}={','.join(map(as_text, values))}" for key, values in vary.items()]


def _checked_measures(measures: str | Sequence[str]) -> tuple[str, ...]:
    names = (
        tuple(dict.fromkeys([measures] if isinstance(measures, str) else measures or ())) or USUAL
    )
    for name in names:
        if name not in MEASURES:
            raise InputError(f"There is no measure {name!r}. {suggestion(name, MEASURES)}")
    return names


def _check_options(kind: str, dpi: float | None, **counts: int | None) -> None:
    check_figure_options(kind, dpi)
    for name, count in counts.items():
        try:
            whole(1)(1 if count is None else count)
        except ValueError as error:
            raise InputError(f"{name}: {error}.") from None


def _order(job: Job) -> dict[str, Any]:
    tables = plain(job.point.settings)
    tables["run"]["seed"] = job.seed
    # Replicas that are added later must be of the same model, as they are pooled.
    if "strength" not in tables["contact"] and (begun := begun_contact(job)):
        chosen = {"delta": begun["delta"]} if tables["contact"]["delta"] == USUAL_DELTA else {}
        tables["contact"] = begun | tables["contact"] | chosen
    return {"tables": tables, "folder": str(job.folder)}


def _check_length(points: Sequence[Point], skip: float) -> None:
    """Find out now, not after the runs, that there will be nothing to average."""
    if skip < 0:
        raise InputError(f"skip is {skip:g}. It must be at least 0.")
    for run in (point.settings.run for point in points if point.settings):
        last_but_one = (run.steps // run.save_every - 1) * run.save_every * run.dt
        if not 0 <= skip <= last_but_one * (1 + 1e-9):
            raise InputError(
                f"With --skip {skip:g}, {run.steps} steps of {run.dt:g} saved every "
                f"{run.save_every} do not leave the two frames that a velocity needs. "
                "Run longer, save more often or skip less."
            )


def _report(job: Job, outcome: dict[str, Any], told: set[str]) -> None:
    label = f"{job.point.name}, replica {job.replica}"
    if "error" in outcome:
        log.warning(f"{label} failed: {outcome['error']}")
    for warning in outcome.get("warnings", ()):
        if warning not in told:
            told.add(warning)
            log.warning(f"{label}: {warning}")
