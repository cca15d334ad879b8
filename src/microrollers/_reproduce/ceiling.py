"""The dense suspension in a thin cell, and in the sealed cell of the paper's experiments."""

from .._render.figures import BLUE, FAST, INK, SLOW, new_figure
from ..analysis import analyze
from ..analysis._plots import label_velocity_axes, plot_distribution
from .setups import MEASURED_MEAN, TRANSIENT, dense_run, describe_dense
from .study import Result, Row, Study

# The label and colour of each, and the mean velocity and height that it is compared with.
_CELLS = {
    "all_images": ("no ceiling", INK, "", ""),
    "tall_sealed": ("150 µm, sealed", BLUE, f"{MEASURED_MEAN} (measured)", ""),
    "thin": ("6a, open ends", FAST, "10.9 (authors' code)", "2.24 (authors' code)"),
    "thin_sealed": ("6a, sealed", SLOW, "", ""),
}


def ceiling(study: Study) -> Result:
    figure, (velocities, heights) = new_figure(2)
    rows = []
    for variant, (label, colour, speed, height) in _CELLS.items():
        run = dense_run(study, variant)
        report = analyze(run, skip=TRANSIENT)
        assert report.height and report.mean_height
        plot_distribution(velocities, report.velocity.whole, label, colour)
        plot_distribution(heights, report.height.whole, label, colour)
        in_radii = (value / run.radius for value in report.mean_height)
        rows += [
            Row(f"Mean V, {label} (µm/s)", speed, *report.mean_velocity),
            Row(f"Mean height, {label} (a)", height, *in_radii),
        ]
    label_velocity_axes(velocities, report.lag)
    heights.set(xlabel="height of the centre $h$ (µm)", ylabel="$P(h)$ (1/µm)")
    heights.set(xlim=(0, 7), ylim=(0, None))
    return Result(figure, rows, [describe_dense(run), "All four sum every periodic image."])
