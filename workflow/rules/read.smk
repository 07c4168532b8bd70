READ = file_job(
    "read",
    "covariates",
    "max_excluded_share",
    grouped_by=sorted({name for names in plan.config["groups"] for name in names}),
    regressed_on=sorted(term_covariates(plan.config["regression"]["terms"])),
    closed_terms=sorted(plan.config["closed_intervals"]["terms"]),
)


rule simulate_survey:
    """Write a synthetic wave of the example."""
    input:
        job_inputs(survey_job("simulate", "seed")),
    output:
        SURVEY.work / "simulated.dta",
        SURVEY.record("simulate"),
    wildcard_constraints:
        survey=any_of(plan.simulated),
    log:
        plan.log("simulate.log"),
    benchmark:
        plan.log("simulate.tsv")
    localrule: True
    conda:
        "../envs/fertpkg.yaml"
    shell:
        RUN_JOB


rule read_survey:
    """Read the columns needed into Parquet."""
    input:
        job_inputs(READ),
        simulated_file,
    output:
        plan.survey_files(),
        SURVEY.record("read"),
    wildcard_constraints:
        survey=any_of(plan.microdata),
    log:
        plan.log("read.log"),
    benchmark:
        plan.log("read.tsv")
    priority: plan.priority(3)
    group:
        slurm_group
    resources:
        mem_mb=plan.memory(reading=True),
        runtime=plan.minutes(),
    conda:
        "../envs/fertpkg.yaml"
    shell:
        RUN_JOB
