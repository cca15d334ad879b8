"""The checkpoint file: a NumPy archive of arrays and a JSON text, with no pickle."""

import json
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._errors import InputError
from .._numerics.arrays import Floats
from .atomic import replacing

CHECKPOINT_NAME = "checkpoint.npz"
FORMAT_VERSION = 2


class Checkpoint(NamedTuple):
    """The settings are not here but in the trajectory, written once.

    Attributes:
        start: The positions at the start, if bonds or traps took their rest state from them;
            with the orientations, as (n, 7), if bonds hold those.
    """

    record: dict[str, Any]
    positions: Floats
    orientations: Floats
    start: Floats | None = None


def write_checkpoint(path: Path, checkpoint: Checkpoint) -> None:
    arrays: dict[str, Any] = {k: v for k, v in checkpoint._asdict().items() if v is not None}
    record = checkpoint.record | {"format_version": FORMAT_VERSION}
    text = json.dumps(record, default=lambda scalar: scalar.item())
    arrays["record"] = np.frombuffer(text.encode(), np.uint8)
    with replacing(path) as draft, open(draft, "wb") as file:
        np.savez(file, **arrays)


def read_checkpoint(path: Path) -> Checkpoint:
    try:
        # The archive has a checksum for each array, which reading verifies.
        with open(path, "rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            record = json.loads(archive["record"].tobytes())
            version = record["format_version"]
            if version == 1:
                steered = bool(record["steering"])
                record |= {"overlaps": None, "steered": steered, "default_contact": False}
            if version <= FORMAT_VERSION:
                arrays = archive["positions"], archive["orientations"], archive.get("start")
                return Checkpoint(record, *arrays)
    except (zipfile.BadZipFile, OSError, EOFError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(
            f"The checkpoint {path} is damaged ({error}). Restore it from a copy, or go on in "
            "another folder, with --continue-from and this folder's trajectory.gsd."
        ) from None
    raise InputError(
        f"{path} has checkpoint format {version}, and this microrollers reads up to "
        f"{FORMAT_VERSION}. Upgrade microrollers."
    )
