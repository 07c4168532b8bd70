rule draw_topic:
    """One topic's figures of one survey, or a part of them, as PNG and PDF."""
    input:
        job_inputs(jobs.draw),
        drawn_tables,
    output:
        report(
            directory(SURVEY.figures("{gallery}")),
            patterns=["{figure}.png"],
            caption="../report/figure.rst",
            category="Figures",
            subcategory="{survey}",
        ),
        SURVEY.stamp("draw_{gallery}"),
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
        job_inputs(jobs.gather_figures),
        drawn_figures,
    output:
        plan.figure_index("{survey}"),
        SURVEY.stamp("gather_figures"),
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


if "workbook" in plan.config["write"]:

    rule write_workbook:
        """Write one survey's tables as an Excel workbook."""
        input:
            job_inputs(jobs.workbook),
            tables_of_survey,
        output:
            SURVEY.folder / "tables.xlsx",
            SURVEY.stamp("workbook"),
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
        job_inputs(jobs.compare),
        [compared_files(survey) for survey in plan.surveys],
        plan.run_tables("check_forecasts"),
    output:
        plan.run_tables("compare"),
        plan.figure_index(""),
        RUN.stamp("compare"),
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
        job_inputs(jobs.report),
        REPORTED,
    output:
        report(str(RUN.folder / "report.html"), caption="../report/page.rst", category="Report"),
        RUN.folder / "provenance.json",
        RUN.stamp("report"),
    log:
        plan.log("report.log", ""),
    benchmark:
        plan.log("report.tsv", "")
    localrule: True
    conda:
        "../envs/fertpkg.yaml"
    shell:
        RUN_JOB
