"""What kT, the viscosity and the radius tell of the units that a run is in."""

from collections.abc import Iterator

from .._schema.units import BOLTZMANN
from .root import Settings

_MOST_VISCOSITY = 0.25  # Pa·s
_RADII = (1e-3, 100)  # µm


def has_own_units(settings: Settings) -> bool:
    """Whether the plain numbers cannot well be in µm, s and pN, judging by kT if there is one."""
    if settings.kT:
        return not 1 <= settings.kT / BOLTZMANN < 500
    plausible_radius = _RADII[0] < settings.particles.radius < _RADII[1]
    return settings.fluid.viscosity > _MOST_VISCOSITY or not plausible_radius


def unit_slips(settings: Settings) -> Iterator[str]:
    """A sentence or two on each of the three that seems to be in another unit."""
    kT, viscosity, radius = settings.kT, settings.fluid.viscosity, settings.particles.radius
    if 0 < kT < 1e-15 and radius > 1e-3:
        yield f'kT = {kT:g} looks like joules, but plain energies are in pN·µm. Write "{kT:g} J".'
    if 3.5 < kT < 5 and viscosity < 0.01:
        yield f'kT = {kT:g} looks like pN·nm, not pN·µm. If it is, write "{kT:g} pN*nm".'
    # Beside a viscosity in Pa·s, that is; runs in their own units have one nearer to 1.
    if 10 <= kT < 1000 and viscosity <= _MOST_VISCOSITY / 10:
        written = f'"{kT:g} degC"' if kT < 120 else f"{kT:g}"
        yield (
            f"kT = {kT:g} looks like a temperature, but kT is an energy, about 0.004 pN·µm at room "
            f"temperature. If it is one, write temperature = {written} in its place."
        )
    if not kT or has_own_units(settings):
        return
    temperature = kT / BOLTZMANN
    if temperature < 120:
        yield (
            f"The temperature is {temperature:.4g} K. "
            f'If that is in Celsius, write temperature = "{temperature:.4g} degC".'
        )
    if viscosity > _MOST_VISCOSITY:
        yield (
            f"The viscosity is {viscosity:g} Pa·s, {viscosity / 1e-3:.0f} times that of water. "
            f'If it is in centipoise, write "{viscosity:g} cP".'
        )
    if not _RADII[0] < radius < _RADII[1]:
        unit = "m" if radius < 1 else "nm"
        yield f'The radius is {radius:g} µm. If it is in {unit}, write "{radius:g} {unit}".'
