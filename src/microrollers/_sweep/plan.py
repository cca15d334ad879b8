"""Which runs a sweep is made of: their settings, seeds and folders."""

import hashlib
import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .._errors import InputError
from .._settings.root import Settings
from .._settings.run_file import opened_run_file
from .._simulation.continuing import continued

MAX_RUNS = 100_000

_LONGEST_NAME = 100
_PLAIN_NAME = re.compile(r"[a-z0-9_.,=+-]*[a-z0-9]")


@dataclass(frozen=True, eq=False)
class Point:
    """One value for each varied key, with its settings or else what is wrong with them."""

    values: dict[str, str]
    settings: Settings | None
    problem: str | None

    @property
    def assignments(self) -> list[str]:
        return [f"{key}={value}" for key, value in self.values.items()]

    @property
    def name(self) -> str:
        """A folder name, the same in any grid and distinct on any file system."""
        name = ",".join(sorted(self.assignments)) or "base"
        if len(name) <= _LONGEST_NAME and _PLAIN_NAME.fullmatch(name.replace("kT=", "kt=")):
            return name
        readable = re.sub(r"[^A-Za-z0-9_.,=+-]", "", name)[:_LONGEST_NAME]
        return f"{readable}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


@dataclass(frozen=True, eq=False)
class Job:
    """One replica of one point."""

    point: Point
    replica: int
    seed: int
    folder: Path


def grid_of(variations: Sequence[str], replicas: int) -> dict[str, list[str]]:
    """The values of each key, from texts like "box.area_fraction=0.1,0.2"."""
    grid: dict[str, list[str]] = {}
    for variation in variations:
        key, _, text = (part.strip() for part in variation.partition("="))
        values = _split_values(text)
        if not key or not all(values):
            raise InputError(
                f"Cannot read --vary {variation}. Write it like drive.frequency=3,6,9."
            )
        if key == "run.seed":
            raise InputError("Each run gets a seed of its own. Use --replicas for more of them.")
        if key in grid or len(set(values)) < len(values):
            raise InputError(f"--vary {variation} repeats a key or a value. Give each once.")
        grid[key] = values
    runs = replicas * math.prod(map(len, grid.values()))
    if runs > MAX_RUNS:
        raise InputError(f"{runs:,} runs are past the limit of {MAX_RUNS:,}. Use a coarser grid.")
    return grid


def points_of(
    run_file: Path, overrides: Sequence[str], grid: dict[str, list[str]], source: Path | None = None
) -> list[Point]:
    """Every point, continued from `source` if given. A mistake that spoils them all is raised."""
    points = []
    for combination in itertools.product(*grid.values()):
        values = dict(zip(grid, combination, strict=True))
        try:
            changes = [*overrides, *(f"{key}={value}" for key, value in values.items())]
            with opened_run_file(run_file, changes) as settings:
                points.append(
                    Point(values, continued(settings, source) if source else settings, None)
                )
        except InputError as error:
            points.append(Point(values, None, str(error)))
    if all(point.problem for point in points):
        raise InputError(points[0].problem)
    return points


def jobs_of(points: Sequence[Point], replicas: int, seed: int, folder: Path) -> list[Job]:
    """Replica by replica, so that a sweep which is cut short has something of every point."""
    return [
        Job(point, replica, _seed(seed, point, replica), folder / point.name / f"replica-{replica}")
        for replica in range(replicas)
        for point in points
    ]


def _seed(seed: int, point: Point, replica: int) -> int:
    """It depends on neither the other points nor their order, so a sweep can grow."""
    digest = hashlib.sha256(f"{seed} {point.name} {replica}".encode()).digest()
    return int.from_bytes(digest[:6])


def _split_values(text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    values, depth = [""], 0
    for token in re.findall(r""""[^"]*"|'[^']*'|.""", text):
        depth += (token in "[{") - (token in "]}")
        if token == "," and depth == 0:
            values.append("")
        else:
            values[-1] += token
    return [value.strip() for value in values]
