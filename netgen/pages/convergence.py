"""A study as HTML, for the report and the notebook."""

from functools import partial
from html import escape

from netgen.accuracy.study import Study
from netgen.pages import markup
from netgen.pages.study import study_notes, study_tables
from netgen.plot.convergence import study_plot, values_plot
from netgen.plot.figures import chart

_PLOTS = {
    values_plot: "The value against the number of nodes",
    study_plot: "The error against the number of nodes",
}


def convergence_html(study: Study) -> str:
    """The plots of a study's chief quantity, then each quantity's table and sentences."""
    if not study.rows():
        return "<p>With no drive at the terminals, there is no convergence to show.</p>"
    plots = (markup.picture(chart(partial(draw, study)), alt) for draw, alt in _PLOTS.items())
    parts = [f'<div class="pictures plots">{"".join(plots)}</div>']
    for caption, rows, sentences in study_tables(study):
        parts += [markup.table(rows, caption), paragraph(" ".join(sentences))]
    parts += map(paragraph, study_notes(study))
    return "".join(parts) + markup.warning_list(study.warnings)


def paragraph(text: str) -> str:
    """Plain text as a paragraph, in which a notebook looks for no mathematics; none if empty."""
    return f'<p class="tex2jax_ignore mathjax_ignore">{escape(text)}</p>' if text else ""
