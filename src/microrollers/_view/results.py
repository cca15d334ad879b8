"""The summary and the figures of the analysis, as HTML."""

import base64
import io
from collections.abc import Sequence
from html import escape

from .._errors import InputError
from .._files.trajectory import Trajectory
from .._notices import log
from .._render.figures import new_figure
from ..analysis import Report, analyze
from ..analysis._output import summary_lines


def results(run: Trajectory, skip: float, lag: float) -> str:
    try:
        report = analyze(run, skip=skip, lag=lag)
    except InputError as error:
        reason = f"There is no summary. {error}"
        log.warning(reason)
        return f'<p class="notice">{_remark(reason, run)}</p>{remarks(run.notes, run)}'
    rows = "".join(
        f'<tr><th scope="row">{escape(label)}</th><td>{escape(text)}</td></tr>'
        for label, text in summary_lines(report)
    )
    skipped = [f"The first {skip:g} s are left out."] if skip else []
    notes = remarks([*skipped, *report.notes], run)
    figures = "".join(_image(report, name) for name in report.plots)
    return (
        f"<h2>Summary</h2><table>{rows}</table>{notes}"
        f'<h2>Figures</h2><div class="figures">{figures}</div>'
    )


def remarks(notes: Sequence[str], run: Trajectory) -> str:
    items = "".join(f"<li>{_remark(note, run)}</li>" for note in notes)
    return items and f"<ul>{items}</ul>"


def _remark(text: str, run: Trajectory) -> str:
    """Without the author's folders, as the page may be passed on."""
    path = run._reader.path
    return escape(text.replace(str(path), path.name))


def _image(report: Report, name: str) -> str:
    picture = io.BytesIO()
    figure, (axes,) = new_figure()  # not pyplot's, which a notebook would show too
    report.plot(name, axes)
    figure.savefig(picture, format="png", dpi="figure")
    text = base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="{name.replace("_", " ")}" src="data:image/png;base64,{text}">'
