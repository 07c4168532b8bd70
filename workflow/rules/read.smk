READ = file_job(
    "read",
    "covariates",
    "max_excluded_share",
    grouped_by=sorted({name for names in plan.config["groups"] for name in names}),
    regressed_on=sorted(term_covariates(plan.config["regression"]["terms"])),
    closed_terms=sorted(plan.config["closed_intervals"]["terms"]),
)


rule stamp:
    """Mark a job's settings, code and files as seen. See `Plan.sources`."""
    output:
        touch(RUN.work / "{job}" / "stamps" / "{order,[0-9a-f]+}"),
    localrule: True


rule simulate_survey:
    """Write a synthetic wave of the example."""
    output:
        SURVEY.work / "simulated.dta",
    wildcard_constraints:
        survey=any_of(plan.simulated),
    params:
        job=order(survey_job("simulate", "seed")),
    log:
        plan.log("simulate.log"),
    benchmark:
        plan.log("simulate.tsv")
    localrule: True
    conda:
        "../envs/fertpkg.yaml"
    shell:
        "{RUN_JOB:q} {params.job}"


rule read_survey:
    """Read the columns needed into Parquet."""
    input:
        sources(READ),
        simulated_file,
    output:
        plan.survey_files(),
        SURVEY.checksums("read"),
    wildcard_constraints:
        survey=any_of(plan.microdata),
    params:
        job=order(READ),
    log:
        plan.log("read.log"),
    benchmark:
        plan.log("read.tsv")
    priority: 3
    group:
        slurm_group
    resources:
        mem_mb=plan.memory(reading=True),
        runtime=plan.minutes(),
    conda:
        "../envs/fertpkg.yaml"
    shell:
        "{RUN_JOB:q} {params.job}"
