TABULATE = file_job("tabulate", "groups", "intervals")
FROM_COUNTS = [one.name for one in catalogue.results_in(["intervals"], grouped_counts=True)]


rule estimate_tables:
    """Intervals, fertility tables and rates, with standard errors."""
    input:
        stage_inputs("estimate"),
    output:
        stage_outputs("estimate"),
    wildcard_constraints:
        survey=any_of(plan.microdata),
    params:
        job=stage_order("estimate"),
    log:
        plan.log("estimate.log"),
    benchmark:
        plan.log("estimate.tsv")
    priority: 2
    group:
        slurm_group
    resources:
        mem_mb=plan.memory(),
        runtime=plan.minutes(),
    conda:
        "../envs/fertpkg.yaml"
    shell:
        "{RUN_JOB:q} {params.job}"


# Period tables, parity progression and annual rates.
use rule estimate_tables as estimate_change with:
    input:
        stage_inputs("change"),
    output:
        stage_outputs("change"),
    params:
        job=stage_order("change"),
    log:
        plan.log("change.log"),
    benchmark:
        plan.log("change.tsv")


# The regressions.
use rule estimate_tables as estimate_drivers with:
    input:
        stage_inputs("drivers"),
    output:
        stage_outputs("drivers"),
    params:
        job=stage_order("drivers"),
    log:
        plan.log("drivers.log"),
    benchmark:
        plan.log("drivers.tsv")


# Child survival by interval, and high-risk births.
use rule estimate_tables as estimate_children with:
    input:
        stage_inputs("children"),
    output:
        stage_outputs("children"),
    params:
        job=stage_order("children"),
    log:
        plan.log("children.log"),
    benchmark:
        plan.log("children.tsv")


# Use and need, discontinuation, and what a programme starts from.
use rule estimate_tables as estimate_contraception with:
    input:
        stage_inputs("contraception"),
    output:
        stage_outputs("contraception"),
    params:
        job=stage_order("contraception"),
    log:
        plan.log("contraception.log"),
    benchmark:
        plan.log("contraception.tsv")
    priority: 3


rule tabulate_counts:
    """Fertility tables from grouped counts alone."""
    input:
        sources(TABULATE),
    output:
        [SURVEY.table(name) for name in FROM_COUNTS if name != "crosscheck"],
        SURVEY.folder / "about.json",
        SURVEY.checksums("tabulate"),
    wildcard_constraints:
        survey=any_of(plan.counts),
    params:
        job=order(TABULATE),
    log:
        plan.log("tabulate.log"),
    benchmark:
        plan.log("tabulate.tsv")
    localrule: True
    conda:
        "../envs/fertpkg.yaml"
    shell:
        "{RUN_JOB:q} {params.job}"


rule check_tables:
    """Rebuild the life tables, curves and summaries with lifelines; a difference fails the run."""
    input:
        checked_files,
    output:
        plan.outputs("check"),
    params:
        job=order(survey_job("check", *SAMPLING, "intervals")),
    log:
        plan.log("check.log"),
    benchmark:
        plan.log("check.tsv")
    group:
        slurm_group
    resources:
        mem_mb=plan.memory(),
        runtime=plan.minutes(),
    conda:
        "../envs/fertpkg.yaml"
    shell:
        "{RUN_JOB:q} {params.job}"


EXPLANATIONS = gathered(projected=False)


rule explain_intervals:
    """Gather each stage's tests of groups, the years that it covers, and what it left out."""
    input:
        parts_of(*EXPLANATIONS),
    output:
        [SURVEY.table(name) for name in EXPLANATIONS],
    wildcard_constraints:
        survey=any_of(plan.microdata),
    params:
        job=order(survey_job("explain", module="gather", results=EXPLANATIONS, topics=plan.topics)),
    log:
        plan.log("explain.log"),
    benchmark:
        plan.log("explain.tsv")
    localrule: True
    conda:
        "../envs/fertpkg.yaml"
    shell:
        "{RUN_JOB:q} {params.job}"
