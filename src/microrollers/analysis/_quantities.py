"""The numbers of a summary, by their key."""

from typing import NamedTuple


class Quantity(NamedTuple):
    name: str
    unit: str = ""

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


QUANTITIES = {
    "mean_velocity": Quantity("mean velocity", "µm/s"),
    "mean_height": Quantity("mean height", "µm"),
    "high_fraction": Quantity("share above 2a"),
    "upper_fraction": Quantity("share in the upper half"),
    "cap_fraction": Quantity("share at the torque cap"),
    "diffusion": Quantity("diffusion across", "µm²/s"),
    "short_time_diffusion": Quantity("short-time diffusion", "µm²/s"),
    "long_time_diffusion": Quantity("long-time diffusion", "µm²/s"),
    "rolling_rate": Quantity("rolling", "turns/s"),
    "yaw_rate": Quantity("yaw", "turns/s"),
    "mean_tilt": Quantity("bodies' mean tilt", "degrees"),
    "structure_peak": Quantity("main peak of S(k)"),
    "hexatic_order": Quantity("mean |ψ₆|"),
    "global_hexatic_order": Quantity("|mean ψ₆|"),
    "mean_cluster_size": Quantity("mean cluster size"),
    "largest_cluster_fraction": Quantity("share in largest cluster"),
    "front_velocity": Quantity("front velocity", "µm/s"),
    "finger_wavelength": Quantity("finger wavelength", "µm"),
}
# These stand under "lanes" in a summary.
OF_LANES = {
    "slow_probability": Quantity("share in the slow lane"),
    "fast_probability": Quantity("share in the fast lane"),
    "switching_time": Quantity("switching time", "s"),
    "slow_to_fast_rate": Quantity("rate, slow to fast", "1/s"),
    "fast_to_slow_rate": Quantity("rate, fast to slow", "1/s"),
}
