"""Take up the run in a folder, if the settings still describe it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._core.state import Force
from .._dynamics.stepping import RetryWatch
from .._errors import InputError
from .._files.checkpoint import read_checkpoint
from .._files.gsd_reader import GsdReader
from .._files.text import PathLike
from .._forces.potentials.table import Potential
from .._forces.repulsion import USUAL_DELTA
from .._model.contact import with_strength
from .._model.system import System, build_system
from .._notices import log
from .._numerics.arrays import Floats
from .._output.description import Description
from .._output.folder import Folder
from .._output.progress import Progress, extent_of, restored
from .._output.recorder import check_extent
from .._schema.table import plain
from .._settings.particles import PLACING_KEYS, Group
from .._settings.root import Settings
from .._settings.run_file import settings_from
from .continuing import continued, continued_before

_MOST_DIFFERENCES = 12


def resumed(
    folder: Folder, settings: Settings, custom_forces: Sequence[Force], source: PathLike | None
) -> tuple[System, Progress, RetryWatch]:
    checkpoint = read_checkpoint(folder.checkpoint)
    check_extent(folder, extent_of(checkpoint))
    header = GsdReader(folder.trajectory).header()
    recorded = header.settings or {}
    if source is not None and recorded["run"].get("start_time"):
        settings = continued_before(settings, settings_from(recorded, folder.path))
    elif source is not None:
        settings = continued(settings, source)
    system = _as_begun(settings, custom_forces, recorded, header.radii)
    system = replace(system, default_contact=checkpoint.record["default_contact"])
    description = Description(system)
    if differences := description.differences(recorded, checkpoint.record):
        listed = "".join(f"\n  {line}" for line in differences[:_MOST_DIFFERENCES])
        raise InputError(
            f"The run in {folder.name} cannot be resumed with other settings:{listed}\n"
            "Only run.steps, run.checkpoint_seconds and contact.max_overlap may change. Resume "
            "from the folder's own run.toml, or go on under the new settings in another folder, "
            f"with --continue-from {folder.name}."
        )
    for key, name in (("version", "version of microrollers"), ("threads", "number of threads")):
        before, now = checkpoint.record[key], description.provenance[key]
        if before != now:
            log.warning(
                f"The {name} was {before} and is now {now}. The run goes on correctly, but may not "
                "match an uninterrupted one bit for bit."
            )
    return system, *restored(system, checkpoint)


def _as_begun(
    settings: Settings,
    custom_forces: Sequence[Force],
    recorded: dict[str, Any],
    radii: Floats,
) -> System:
    """What the settings leave open is as it was when the run began, even under other defaults."""
    if settings.run.seed is None:
        settings = settings._with("run", seed=recorded["run"]["seed"])
    if settings.contact.strength is None:
        contact = recorded["contact"] | plain(settings.contact)
        settings = with_strength(settings, contact["strength"], contact.get("wall_strength"))
        if contact["delta"] == USUAL_DELTA and any(
            isinstance(f, Potential) for f in settings.forces
        ):
            settings = settings._with("contact", delta=recorded["contact"]["delta"])
    adding = [table["name"] for table in recorded["species"] if table.keys() & PLACING_KEYS]
    before = {table["name"]: table for table in recorded["species"]}
    sized = {
        "particles": _sized_as(settings.particles, recorded["particles"]),
        "species": tuple(
            _sized_as(table, before.get(table.name, {})) for table in settings.species
        ),
    }
    return build_system(settings.model_copy(update=sized), custom_forces, adding, radii)


def _sized_as(table: Group, recorded: dict[str, Any]) -> Group:
    """Whether a file's radii count was settled then. Runs in trajectory format 1 ignored them."""
    if table.file is None or table.radii is not None:
        return table
    return table.model_copy(
        update={"radii": "file" if recorded.get("radii") == "file" else "nominal"}
    )
