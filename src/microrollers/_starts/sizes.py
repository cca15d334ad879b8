"""Each particle's radius: from a list, from the start file, or drawn round a nominal one."""

import math
from collections.abc import Iterator

import numpy as np

from .._core.bodies import Bodies
from .._core.spheres import MAX_RATIO, check_radii
from .._files.starts import Start
from .._numerics.arrays import Floats, Mask
from .._schema.table import Key, refusal
from .._settings.particles import Group

_SAME = 1e-6  # other programs keep radii in single precision
_MAX_RATIO_WITH_BLOBS = 100
_OTHER_RESOLUTION = 0.2  # changes the log of a sphere of blobs' outer radius by less
_BY_CHANCE = 5  # standard errors


def drawn_radii(nominal: Floats, spreads: Floats, seed: int) -> Floats:
    """Log-normal, with these means and these standard deviations over the mean."""
    if not spreads.any():
        return nominal.copy()
    # The seed's first two streams are those of the start and of the noise.
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(2,)))
    variance = np.log1p(spreads**2)
    return nominal * np.exp(np.sqrt(variance) * rng.standard_normal(len(nominal)) - variance / 2)


def check_sizes(bodies: Bodies, drawn: bool) -> None:
    remedy = "Narrow the range of sizes."
    if drawn:
        remedy = "Lower the polydispersity, whose extremes depend on the seed, or the ratio."
    beads = ~bodies.blobs
    if beads.any():
        check_radii(bodies.radii[beads], bodies.owners[beads], MAX_RATIO, remedy)
    check_radii(bodies.radii, bodies.owners, _MAX_RATIO_WITH_BLOBS, remedy)


def given_radii(table: Group, start: Start | None, count: int, key: Key) -> Floats | None:
    """Those that a table gives its particles one by one."""
    if isinstance(table.radii, tuple):
        if len(table.radii) != count:
            found = f"there are {len(table.radii)} for {count} particles"
            raise refusal((*key, "radii"), f"{found}. Give one each.")
        return np.array(table.radii)
    if start is None or not (table.radii == "file" or (table.radii is None and start.sized)):
        return None
    if start.radii is None:
        lacking = f"{table.file} gives no radii. Add a column named radius, or drop this key."
        raise refusal((*key, "radii"), start.size_fault or lacking)
    return start.radii


def unused_radii(table: Group, start: Start, used: Floats) -> Iterator[str]:
    """A warning if the file has other radii, and nobody has said which should hold."""
    if table.radii is not None:
        return
    remedy = 'To end this warning, set radii = "nominal" beside the file.'
    if start.size_fault:
        yield f"The start's sizes are not used. {start.size_fault} {remedy}"
    elif start.radii is not None and not np.allclose(start.radii, used, rtol=_SAME, atol=0):
        yield (
            f"The radii in {table.file} ({described(start.radii)}) are not used: its particles "
            f'have {described(used)}. To take them, set radii = "file". {remedy}'
        )


def other_bodies(table: Group, spheres: Mask, factors: Floats) -> Iterator[str]:
    """A warning if an earlier run's bodies are now `spheres`, or change much in size."""
    cause = "as a start holds no shapes. To keep them, state each species' shape and radius again."
    if spheres.any():
        yield f"Some bodies of {table.file} are plain spheres here, {cause}"
    elif (np.abs(np.log(factors)) > _OTHER_RESOLUTION).any():
        yield f"The bodies of {table.file} are {described(factors)} times as large here, {cause}"


def overruled(name: str, radii: Floats, nominal: float, spread: float) -> Iterator[str]:
    """A warning if given radii cannot well have come from a radius and a polydispersity."""
    slack = _BY_CHANCE * spread + _SAME
    outside = not radii.min() / (1 + slack) <= nominal <= radii.max() * (1 + slack)
    if outside or (spread and abs(radii.std() / nominal - spread) > slack / math.sqrt(len(radii))):
        yield (
            f"The start gives {name!r} radii of {described(radii)}, "
            f"in place of radius = {nominal:g}"
            + f" with polydispersity = {spread:g}"
            * bool(spread)
            + ". A weight is still that of a sphere of that radius. Check the units; or, to ignore "
            'a start\'s radii, set radii = "nominal" in the table that places the particles.'
        )


def described(radii: Floats) -> str:
    low, high = radii.min(), radii.max()
    return f"{low:g}" if low == high else f"{low:.4g} to {high:.4g}"
