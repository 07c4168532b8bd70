include: "workflow/Snakefile"


# Snakemake takes its default target from this file only.
rule all:
    input:
        rules.everything.input,
    default_target: True
    localrule: True
