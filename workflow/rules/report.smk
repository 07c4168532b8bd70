COMPARE = plan.job("compare", settings={"waves": plan.surveys, "topics": plan.topics})
READERS = readers()
REPORT = plan.job(
    "report", settings={"config": plan.config, "topics": plan.topics, "readers": READERS}
)


rule draw_topic:
    """One topic's figures of one survey, as PNG and PDF."""
    input:
        drawn_tables,
    output:
        directory(SURVEY.figures("{topic}")),
    wildcard_constraints:
        topic=any_of(TOPICS),
    params:
        job=order(draw_job),
    log:
        plan.log("draw_{topic}.log"),
    benchmark:
        plan.log("draw_{topic}.tsv")
    priority: 1
    group:
        slurm_group
    resources:
        mem_mb=plan.memory(),
        runtime=plan.minutes(),
    conda:
        "../envs/fertpkg.yaml"
    shell:
        "{RUN_JOB:q} {params.job}"


rule draw_figures:
    """Gather a survey's figures."""
    input:
        drawn_figures,
    output:
        report(
            directory(SURVEY.folder / "figures"),
            patterns=["{figure}.png"],
            caption="../report/figure.rst",
            category="Figures",
            subcategory="{survey}",
        ),
    params:
        job=order(gather_figures_job),
    log:
        plan.log("gather_figures.log"),
    benchmark:
        plan.log("gather_figures.tsv")
    localrule: True
    conda:
        "../envs/fertpkg.yaml"
    shell:
        "{RUN_JOB:q} {params.job}"


rule write_workbook:
    """One survey's tables, for Excel."""
    input:
        tables_of_survey,
    output:
        SURVEY.folder / "tables.xlsx",
    params:
        job=order(survey_job("workbook", topics=plan.topics)),
    log:
        plan.log("workbook.log"),
    benchmark:
        plan.log("workbook.tsv")
    priority: 2
    localrule: True
    conda:
        "../envs/fertpkg.yaml"
    shell:
        "{RUN_JOB:q} {params.job}"


rule compare_waves:
    """Trends on calendar time, and contrasts between waves."""
    input:
        [compared_files(survey) for survey in plan.surveys],
        plan.run_tables("check_forecasts"),
    output:
        WAVE_FILES[:-1],
        directory(WAVE_FILES[-1]),
    params:
        job=order(COMPARE),
    log:
        plan.log("compare.log", ""),
    benchmark:
        plan.log("compare.tsv", "")
    localrule: True
    conda:
        "../envs/fertpkg.yaml"
    shell:
        "{RUN_JOB:q} {params.job}"


rule write_report:
    """The page, and the provenance that it cites."""
    input:
        REPORTED,
        [plan.at(survey).checksums(job) for survey, job in READERS],
    output:
        report(str(RUN.folder / "report.html"), caption="../report/page.rst", category="Report"),
        RUN.folder / "provenance.json",
    params:
        job=order(REPORT),
    log:
        plan.log("report.log", ""),
    benchmark:
        plan.log("report.tsv", "")
    localrule: True
    conda:
        "../envs/fertpkg.yaml"
    shell:
        "{RUN_JOB:q} {params.job}"
