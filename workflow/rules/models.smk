PAPERS = plan.job("papers", fills=PAPER_FILES[-1])
MODELS = plan.job(
    "models",
    settings=plan.settings("models"),
    sources=model_runs.model_files(plan.config["models"]),
    fills=RUN.folder / model_runs.FOLDER,
)


rule reproduce_papers:
    """Compute again what the four papers print."""
    input:
        job_inputs(PAPERS),
    output:
        report(str(PAPER_FILES[0]), caption="../report/papers.rst", category="Papers"),
        PAPER_FILES[1:-1],
        directory(PAPER_FILES[-1]),
        RUN.record("papers"),
    log:
        plan.log("papers.log", ""),
    benchmark:
        plan.log("papers.tsv", "")
    localrule: True
    conda:
        "../envs/fertpkg.yaml"
    shell:
        RUN_JOB


if MODEL_FILES:

    rule run_models:
        """The classic models, on the parameters and tables under `models`."""
        input:
            job_inputs(MODELS),
        output:
            directory(MODEL_FILES[0]),
            RUN.record("models"),
        log:
            plan.log("models.log", ""),
        benchmark:
            plan.log("models.tsv", "")
        localrule: True
        conda:
            "../envs/fertpkg.yaml"
        shell:
            RUN_JOB
