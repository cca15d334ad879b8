"""Take up the run in a folder, if the settings still describe it."""

from collections.abc import Sequence

from .._errors import InputError
from .._files.gsd_reader import GsdReader
from .._forces.state import Force
from .._model.settings import Settings
from .._model.system import System, build_system
from .checkpoint import read_checkpoint
from .description import Description
from .folder import Folder
from .notices import log
from .progress import Progress
from .recorder import check_extent
from .stepping import RetryWatch

_MOST_DIFFERENCES = 12


def resumed(
    folder: Folder, settings: Settings, custom_forces: Sequence[Force]
) -> tuple[System, Progress, RetryWatch]:
    checkpoint = read_checkpoint(folder.checkpoint)
    check_extent(folder, checkpoint.extent)
    recorded = GsdReader(folder.trajectory).header().settings or {}
    if settings.run.seed is None:
        run = settings.run.model_copy(update={"seed": recorded["run"]["seed"]})
        settings = settings.model_copy(update={"run": run})
    system = build_system(settings, custom_forces)
    description = Description(system)
    if differences := description.differences(recorded, checkpoint.record):
        listed = "".join(f"\n  {line}" for line in differences[:_MOST_DIFFERENCES])
        raise InputError(
            f"The run in {folder.name} cannot be resumed with other settings:{listed}\n"
            "Only run.steps and run.checkpoint_seconds may change. Resume from the folder's own "
            "run.toml, or start a new run in another folder with this trajectory as its "
            "particles.file."
        )
    for key, name in (("version", "version of microrollers"), ("threads", "number of threads")):
        before, now = checkpoint.record[key], description.provenance[key]
        if before != now:
            log.warning(
                f"The {name} was {before} and is now {now}. The run goes on correctly, but may not "
                "match an uninterrupted one bit for bit."
            )
    return system, checkpoint.progress(system.start), checkpoint.watch
