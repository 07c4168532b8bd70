COMPARE = plan.job(
    "compare", settings={"waves": plan.surveys, "topics": plan.topics}, fills=WAVE_FILES[-1]
)
READERS = readers()
REPORT = plan.job(
    "report", settings={"config": plan.config, "topics": plan.topics, "readers": READERS}
)


rule draw_topic:
    """One topic's figures of one survey, or a part of them, as PNG and PDF."""
    input:
        job_inputs(draw_job),
        drawn_tables,
    output:
        directory(SURVEY.figures("{gallery}")),
        SURVEY.record("draw_{gallery}"),
    wildcard_constraints:
        gallery=any_of(GALLERIES),
    log:
        plan.log("draw_{gallery}.log"),
    benchmark:
        plan.log("draw_{gallery}.tsv")
    priority: drawing_priority
    group:
        slurm_group
    resources:
        mem_mb=plan.memory(),
        runtime=plan.minutes(),
    conda:
        "../envs/fertpkg.yaml"
    shell:
        RUN_JOB


rule draw_figures:
    """Gather a survey's figures."""
    input:
        job_inputs(gather_figures_job),
        drawn_figures,
    output:
        report(
            directory(SURVEY.folder / "figures"),
            patterns=["{figure}.png"],
            caption="../report/figure.rst",
            category="Figures",
            subcategory="{survey}",
        ),
        SURVEY.record("gather_figures"),
    log:
        plan.log("gather_figures.log"),
    benchmark:
        plan.log("gather_figures.tsv")
    priority: plan.priority(1)
    localrule: True
    conda:
        "../envs/fertpkg.yaml"
    shell:
        RUN_JOB


rule write_workbook:
    """One survey's tables, for Excel."""
    input:
        job_inputs(survey_job("workbook", topics=plan.topics)),
        tables_of_survey,
    output:
        SURVEY.folder / "tables.xlsx",
        SURVEY.record("workbook"),
    log:
        plan.log("workbook.log"),
    benchmark:
        plan.log("workbook.tsv")
    priority: plan.priority(2)
    localrule: True
    conda:
        "../envs/fertpkg.yaml"
    shell:
        RUN_JOB


rule compare_waves:
    """Trends on calendar time, and contrasts between waves."""
    input:
        job_inputs(COMPARE),
        [compared_files(survey) for survey in plan.surveys],
        plan.run_tables("check_forecasts"),
    output:
        WAVE_FILES[:-1],
        directory(WAVE_FILES[-1]),
        RUN.record("compare"),
    log:
        plan.log("compare.log", ""),
    benchmark:
        plan.log("compare.tsv", "")
    priority: 2
    localrule: True
    conda:
        "../envs/fertpkg.yaml"
    shell:
        RUN_JOB


rule write_report:
    """The page, and the provenance that it cites."""
    input:
        job_inputs(REPORT),
        REPORTED,
        [plan.at(survey).record(job) for survey, job in READERS],
    output:
        report(str(RUN.folder / "report.html"), caption="../report/page.rst", category="Report"),
        RUN.folder / "provenance.json",
        RUN.record("report"),
    log:
        plan.log("report.log", ""),
    benchmark:
        plan.log("report.tsv", "")
    localrule: True
    conda:
        "../envs/fertpkg.yaml"
    shell:
        RUN_JOB
