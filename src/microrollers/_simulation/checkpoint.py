"""The checkpoint file: a NumPy archive of two arrays and a JSON text, with no pickle."""

import json
import zipfile
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._files.atomic import replacing
from .._files.gsd_index import Mark
from .._forces.state import State
from .._numerics.arrays import Floats
from .progress import Extent, Progress
from .stepping import RetryWatch

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """A checkpoint as read. The settings are not here but in the trajectory, written once."""

    positions: Floats
    orientations: Floats
    record: dict[str, Any]

    @property
    def extent(self) -> Extent:
        mark, *others = self.record["extent"]
        return Extent(Mark(*mark), *others)

    @property
    def watch(self) -> RetryWatch:
        return RetryWatch(**self.record["watch"])

    def progress(self, start: State) -> Progress:
        record = self.record
        return Progress(
            record["step"],
            start.moved(self.positions, self.orientations, record["time"]),
            record["generator"],
            record["iterations"],
            record["retries"],
            record["steering"],
            self.extent,
        )


def write_checkpoint(
    path: Path, progress: Progress, watch: RetryWatch, provenance: dict[str, Any]
) -> None:
    record = progress._asdict() | provenance
    state = record.pop("state")
    record |= {"format_version": FORMAT_VERSION, "time": state.time, "watch": asdict(watch)}
    text = json.dumps(record, default=lambda scalar: scalar.item())
    with replacing(path) as draft, open(draft, "wb") as file:
        np.savez(
            file,
            positions=state.positions,
            orientations=state.orientations,
            record=np.frombuffer(text.encode(), np.uint8),
        )


def read_checkpoint(path: Path) -> Checkpoint:
    try:
        # The archive has a checksum for each array, which reading verifies.
        with open(path, "rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            record = json.loads(archive["record"].tobytes())
            version = record["format_version"]
            if version <= FORMAT_VERSION:
                return Checkpoint(archive["positions"], archive["orientations"], record)
    except (zipfile.BadZipFile, OSError, EOFError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(
            f"The checkpoint {path} is damaged ({error}). Restore it from a copy, or start a new "
            "run in another folder with this trajectory as its particles.file."
        ) from None
    raise InputError(
        f"{path} has checkpoint format {version}, and this microrollers reads up to "
        f"{FORMAT_VERSION}. Upgrade microrollers."
    )
