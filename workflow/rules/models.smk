PAPERS = plan.job("papers")
MODELS = plan.job(
    "models",
    settings=plan.settings("models"),
    sources=model_runs.model_files(plan.config["models"]),
)


rule reproduce_papers:
    """Compute again what the four papers print."""
    input:
        sources(PAPERS),
    output:
        report(str(PAPER_FILES[0]), caption="../report/papers.rst", category="Papers"),
        PAPER_FILES[1:-1],
        directory(PAPER_FILES[-1]),
    params:
        job=order(PAPERS),
    log:
        plan.log("papers.log", ""),
    benchmark:
        plan.log("papers.tsv", "")
    localrule: True
    conda:
        "../envs/fertpkg.yaml"
    shell:
        "{RUN_JOB:q} {params.job}"


if MODEL_FILES:

    rule run_models:
        """The classic models, on the parameters and tables under `models`."""
        input:
            sources(MODELS),
        output:
            directory(MODEL_FILES[0]),
            RUN.checksums("models"),
        params:
            job=order(MODELS),
        log:
            plan.log("models.log", ""),
        benchmark:
            plan.log("models.tsv", "")
        localrule: True
        conda:
            "../envs/fertpkg.yaml"
        shell:
            "{RUN_JOB:q} {params.job}"
