"""The contact strength and time step to suggest to a run whose surfaces do not stay apart."""

import math
from collections.abc import Callable

from .._forces.repulsion import USUAL_DELTA, contact_range, contact_strengths
from .._model.contact import (
    bearable_force,
    default_contact,
    widest_contact,
    with_strength,
)
from .._model.loads import pressing_loads
from .._model.system import System
from .scales import scales_of, turning_rates

_MARGIN = 10  # with which a pressed pair comes to rest just at contact
_LONGEST_TURN = 0.6  # radians in a step, as in the paper
_LONGEST_DIFFUSION = 0.003  # of a²/D, so that noise alone does not jump far into an overlap


def remedy(system: System, pressing: float | None = None, longest_dt: float = math.inf) -> str:
    """A sentence. `pressing` is the force on a contact that has been seen to give way."""
    settings = system.settings
    if pressing and settings.run.dt > 2 * (scales_of(system).relaxation_time or math.inf):
        pressing = 0.0  # unstable steps throw particles about, with forces that mean nothing
    strength = needed = settings.contact.strength or 0.0
    widest = widest_contact(system.roster)
    weak = any(
        load.least * load.force > bearable_force(settings, widest, load)
        for load in pressing_loads(system.roster)
    )
    if pressing is not None or weak:
        needed = max(needed, *contact_strengths(default_contact(system.roster)))
    if pressing and 2 * pressing > bearable_force(with_strength(settings, needed), widest):
        needed = _MARGIN * pressing * contact_range(settings.contact, widest.pair)
    if needed > strength:
        strength = _two_digits(needed, math.ceil)
    at_wall = None if weak or pressing is not None else settings.contact.wall_strength
    scales = scales_of(system.under(with_strength(settings, strength, at_wall)))
    rotation = turning_rates(system).max()
    dt = min(
        settings.run.dt,
        longest_dt,
        scales.relaxation_time or math.inf,
        _LONGEST_DIFFUSION * (scales.diffusion_time or math.inf),
        _LONGEST_TURN / rotation if rotation else math.inf,
    )
    advice = f"Try run.dt = {_two_digits(dt, math.floor):g} with contact.strength = {strength:.4g}."
    if at_wall is not None:
        advice += f" Set contact.wall_strength = {at_wall:.4g} with it."
    elif settings.contact.wall_strength is not None:
        advice += " Leave contact.wall_strength unset."
    if settings.contact.delta < USUAL_DELTA:
        advice += f" Set contact.delta = {settings.contact.delta:g} with it."
    return advice


def _two_digits(value: float, rounding: Callable[[float], int]) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return rounding(round(value / unit, 6)) * unit
