"""The slow and the fast lane, and the switching between them."""

from .._render.figures import new_figure
from ..analysis import Lanes, analyze
from ..analysis._plots import plot_joint, plot_switching
from .setups import TRANSIENT, dense_run, describe_dense
from .study import Result, Row, Study

_PAPER_LANES = Lanes(slow=(9.37, 17.4), fast=(19.9, 62.6))


def lanes(study: Study) -> Result:
    run = dense_run(study, "capped_spin")
    fitted, given = (analyze(run, skip=TRANSIENT, lanes=used) for used in (None, _PAPER_LANES))
    figure, (joint, switching) = new_figure(2)
    plot_joint(joint, fitted)
    joint.set_title("Fitted lanes")
    plot_switching(switching, given)
    switching.set_title("Switching between the paper's lanes")

    found = given.switching
    assert found
    rows = [
        Row("P(slow lane)", "0.28", *found.slow_probability),
        Row("P(fast lane)", "0.62", *found.fast_probability),
        Row("Switching time (s)", "1.5", *found.switching_time),
        Row("Rate, slow to fast (1/s)", "0.42", *found.slow_to_fast_rate),
        Row("Rate, fast to slow (1/s)", "0.19", *found.fast_to_slow_rate),
    ]
    notes = [describe_dense(run), "Probabilities, time and rates use the paper's lanes."]
    if fitted.lanes is None:
        return Result(figure, rows, [*notes, "The fit finds no two lanes in this run."])
    for name in ("slow", "fast"):
        ends = getattr(_PAPER_LANES, name), getattr(fitted.lanes, name)
        for end, paper, ours in zip(("from", "to"), *ends, strict=True):
            rows.append(Row(f"Fitted {name} lane, {end} (µm/s)", f"{paper}", ours))
    return Result(figure, rows, notes)
