"""Run the classic models on the parameters that the config gives."""

import shutil

from fertpkg.config.models import FOLDER, each_run
from fertpkg.errors import InputError
from fertpkg.io import outputs
from fertpkg.jobs.job import Job
from fertpkg.papers.runs.age_parity import age_parity_tables
from fertpkg.papers.runs.cohort_flow import cohort_flow_tables
from fertpkg.papers.runs.renewal import renewal_tables
from fertpkg.report.kit.gallery import write_figures
from fertpkg.report.models.figures import model_figures
from fertpkg.report.models.runs import ModelRun

TABULATE = {
    "renewal": renewal_tables,
    "cohort_flow": cohort_flow_tables,
    "age_parity": age_parity_tables,
}


def run(job: Job) -> None:
    folder, index = job.places.results / FOLDER, []
    shutil.rmtree(folder, ignore_errors=True)
    # The index marks the folder as this stage's, even if the job is killed.
    outputs.write_json([], folder / "index.json")
    for model, settings in each_run(job.settings["models"]):
        name = settings["name"]
        try:
            tables = TABULATE[model](settings)
        except InputError:
            raise
        except ValueError as error:  # the models name the parameter that they refuse
            cause = f"in the run '{name}', {error}"
            raise InputError("config", cause, "Correct it under `models`") from error
        for table, rows in tables.items():
            outputs.write_csv(rows, folder / name / f"{table}.csv")
        write_figures(model_figures(ModelRun(model, settings, tables)), folder / name / "figures")
        index.append({"name": name, "model": model, "tables": list(tables)})
    outputs.write_json(index, folder / "index.json")
