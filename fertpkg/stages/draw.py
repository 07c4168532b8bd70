"""Draw one topic's figures for one survey."""

import io

from fertpkg import catalogue
from fertpkg.jobs.job import Job
from fertpkg.report.figures import topic_figures
from fertpkg.report.kit import charts
from fertpkg.report.kit.gallery import write_figures
from fertpkg.report.kit.results import Results


def run(job: Job) -> None:
    topic, places = job.settings["topic"], job.places
    topics = catalogue.with_needed([topic])
    results = Results.in_folder(places.folder, topics, lambda one: places.parts(one, topics))
    write_figures(topic_figures(topic, results), places.figures(topic))


def warm_up() -> None:
    """Find the fonts, and load what Matplotlib loads only as it first saves a figure."""
    figure, (axes,) = charts.new_figure("Births", 1)
    charts.line(axes, [0, 1], [0, 1], 0, "Women", ([0, 0], [1, 1]))
    for kind in ("png", "pdf"):
        figure.savefig(io.BytesIO(), format=kind)
