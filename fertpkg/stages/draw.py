"""Draw one survey's figures."""

from itertools import chain

from fertpkg.report import age_parity_figures, interval_figures, projection_figures
from fertpkg.report.gallery import write_figures
from fertpkg.report.results import Results
from fertpkg.stages.job import Job


def run(job: Job) -> None:
    results = Results(job.folder)
    drawings = chain(
        interval_figures.quality_figures(results),
        interval_figures.table_figures(results),
        interval_figures.fit_figures(results),
        projection_figures.baseline_figures(results),
        projection_figures.scenario_figures(results),
        age_parity_figures.heat_maps(results),
        age_parity_figures.experiment_figures(results.title, results["experiments"]),
        projection_figures.backtest_figures(results),
    )
    write_figures(drawings, job.folder / "figures")
