"""The particles that a run starts from, out of any of the files that people keep them in."""

import csv
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .._core.bodies import Body
from .._errors import InputError
from .._numerics.arrays import Floats, Mask
from .._numerics.box import OPEN, Periods
from .atomic import replacing
from .clones import POSITION, QUATERNION, ConfigReader, clones_rows
from .frames import Frame, Header, Stamp, frame_index
from .gsd_reader import GsdReader
from .labels import as_cell
from .particle_columns import SPECIES_COLUMNS, quaternions_in, radii_in, size_column, species_in
from .rows import Rows
from .run_end import read_run_end
from .snapshots import one_snapshot
from .tables import table_rows
from .text import PathLike, first_bytes, format_suffix
from .text_reader import text_blocks
from .trajectory import TRAJECTORY_NAME, Trajectory

_TABLES = (".csv", ".tsv", ".txt")


@dataclass(frozen=True, eq=False)
class Start:
    """Positions (n, 3) and, if the file has them, unit quaternions (n, 4) and n species names.

    Attributes:
        radii: (n,) if the file has them.
        sized: Whether those are clearly meant, and not a viewer's or another program's default.
        size_fault: Why the file's sizes cannot be read. That matters only if they are wanted.
        unscaled: (n,) in our own runs, each body's radius at its nominal size; 0 for a sphere.
        box: The periods that the file states.
    """

    positions: Floats
    orientations: Floats | None
    species: list[str] | None
    radii: Floats | None = None
    sized: bool = False
    size_fault: str | None = None
    unscaled: Floats | None = None
    box: Periods = OPEN


def read_start(path: PathLike, frame: int = -1) -> Start:
    """Read and check one frame of a .clones, .config, .csv, .gsd, .npy, .xyz or dump file.

    An output folder gives the state in which its run ended.
    """
    path = Path(path)
    if (path / TRAJECTORY_NAME).exists():
        return _from_run(path) if frame == -1 else _from_gsd(path / TRAJECTORY_NAME, frame)
    first_bytes(path)
    suffix = format_suffix(path)
    if suffix == ".gsd":
        return _from_gsd(path, frame)
    if blocks := text_blocks(path):
        snapshot = one_snapshot(path, blocks, frame)
        return _boxed(_from_rows(snapshot.rows, snapshot.positions), snapshot.stamp)
    if suffix == ".config":
        reader = ConfigReader(path)
        return _from_rows(reader.rows(frame_index(path, frame, reader.count)))
    if suffix not in (".npy", ".clones", *_TABLES):
        raise InputError(
            f"{path} is of no known kind. A start is a .clones, .config, .csv, .gsd, .npy or "
            ".xyz file, or a LAMMPS dump; rename or convert it."
        )
    frame_index(path, frame, 1)
    if suffix == ".npy":
        return _from_npy(path)
    return _from_rows(clones_rows(path) if suffix == ".clones" else _csv_rows(path))


def _csv_rows(path: Path) -> Rows:
    optional = (*QUATERNION, *SPECIES_COLUMNS, "frame")
    rows = table_rows(path, POSITION, optional, bare_layouts=(POSITION, POSITION + QUATERNION))
    if "frame" in rows.names and len(set(rows.words("frame"))) > 1:
        raise InputError(f"{path} holds tracks over several frames. Keep the rows of one frame.")
    return rows


def _from_rows(rows: Rows, positions: Floats | None = None) -> Start:
    table = rows.numbers(POSITION) if positions is None else positions
    if (quaternions := quaternions_in(rows)) is not None:
        table = np.hstack([table, quaternions])
    start = _checked(table, species_in(rows), rows.where)
    if (column := size_column(rows)) is None:
        return start
    try:
        if positions is None and format_suffix(rows.path) in _TABLES:
            table_rows(rows.path, POSITION, [column])  # which checks the heading's unit
        radii = radii_in(rows, column)
    except InputError as fault:
        return replace(start, size_fault=str(fault))
    return replace(start, radii=radii, sized=bool(np.ptp(radii)))


def _boxed(start: Start, stamp: Stamp) -> Start:
    return replace(start, box=stamp.cell.periods) if stamp.cell else start


def _from_gsd(path: Path, frame: int) -> Start:
    reader = GsdReader(path)
    index = frame_index(path, frame, reader.count)
    (found,) = reader.frames([index])
    header = reader.header()
    start = _from_frame(found, header, header.shapes, f"{path}, frame {index}")
    if reader.is_ours:
        return start
    start = _boxed(start, reader.stamps([index])[0])
    return replace(start, radii=reader.schema_radii(index), sized=False, unscaled=None)


def _from_run(folder: Path) -> Start:
    _, run, state, _ = read_run_end(folder)
    return _from_frame(state, run, run._shapes, str(folder))


def _from_frame(
    frame: Frame, run: Header | Trajectory, shapes: tuple[Body, ...] | None, where: str
) -> Start:
    species = None
    if len(run.species) == len(frame.positions):
        species = [run.species_names[kind] for kind in run.species.tolist()]
    start = _checked(np.hstack([frame.positions, frame.orientations]), species, lambda _: where)
    unscaled = np.zeros(len(run.radii))
    if shapes:
        unscaled = np.array([0 if s.is_sphere else s.radius for s in shapes], float)[run.species]
    sized = (run.radii != np.where(unscaled, unscaled, run.radius)).any()
    return replace(start, radii=run.radii, sized=bool(sized), unscaled=unscaled, box=run.box)


def _from_npy(path: Path) -> Start:
    try:
        # Mapping checks the shape that the file claims against its size, and refuses pickles.
        array = np.lib.format.open_memmap(path, mode="r")
    except (ValueError, OSError, SyntaxError) as error:
        raise InputError(
            f"{path} is not a NumPy array of numbers ({error}). Write it with numpy.save."
        ) from None
    if array.dtype.kind not in "fiu" or array.ndim != 2 or array.shape[1] not in (3, 7):
        raise InputError(
            f"{path} holds {array.dtype} of shape {array.shape}. Save real numbers of shape "
            "(n, 3), or (n, 7) with quaternions."
        )
    return _checked(np.array(array, np.float64), None, lambda _: str(path))


def _checked(table: Floats, species: list[str] | None, where: Callable[[int], str]) -> Start:
    def refuse(faulty: Mask | np.bool_, problem: str) -> None:
        if faulty.any():
            row, others = int(faulty.argmax()), int(faulty.sum()) - 1
            also = f" ({others} more particles do too)" if others else ""
            place = ", ".join(f"{value:g}" for value in table[row, :3])
            raise InputError(f"{where(row)}: particle {row}, at ({place}), {problem.format(also)}")

    if not len(table):
        raise InputError(f"{where(0)} holds no particles. Check the file.")
    refuse(~np.isfinite(table).all(axis=1), "has a NaN or infinite value{}. Correct or remove it.")
    refuse(
        table[:, 2] <= 0,
        "has its centre at or below the wall{}. Measure z from the wall, so that a resting "
        "particle has z = radius.",
    )
    positions = np.ascontiguousarray(table[:, :3])
    _refuse_duplicates(positions, where)
    if table.shape[1] == 3:
        return Start(positions, None, species)
    norms = np.linalg.norm(table[:, 3:], axis=1)
    refuse(norms == 0, "has a quaternion of zero{}. Write 1 0 0 0 for no rotation.")
    # Dividing by a norm of 1 to rounding would change the last bits of a saved state.
    norms[np.abs(norms - 1) < 1e-12] = 1
    return Start(positions, np.ascontiguousarray(table[:, 3:] / norms[:, None]), species)


def _refuse_duplicates(positions: Floats, where: Callable[[int], str]) -> None:
    order = np.lexsort(positions.T)
    same = np.flatnonzero((np.diff(positions[order], axis=0) == 0).all(axis=1))
    if len(same):
        first, second = order[same[0] : same[0] + 2].tolist()
        raise InputError(
            f"{where(second)}: particles {first} and {second} are coincident. Remove or move one."
        )


def start_suffix(start: Start) -> str:
    """The leanest format that keeps all that a start says, and adds nothing to it."""
    return ".npy" if start.species is None and start.radii is None else ".csv"


def write_start(path: Path, start: Start) -> None:
    """Write a file, ending in `start_suffix`, from which `read_start` gets the same bits."""
    table, names = start.positions, [*POSITION]
    if start.orientations is not None:
        table, names = np.hstack([table, start.orientations]), [*names, *QUATERNION]
    if start.radii is not None:
        table, names = np.column_stack([table, start.radii]), [*names, "radius"]
    with replacing(path) as draft:
        if path.suffix == ".npy":
            with open(draft, "wb") as binary:
                np.save(binary, table)
            return
        rows = (row.tolist() for row in table)
        if start.species is not None:
            names.append("species")
            rows = ([*row, as_cell(name)] for row, name in zip(rows, start.species, strict=True))
        with open(draft, "w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
            writer.writerow(names)
            writer.writerows(rows)
