from snakemake.utils import min_version

min_version("9.27")


configfile: "config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/oracle.smk"
include: "workflow/rules/esm.smk"
include: "workflow/rules/prune.smk"
include: "workflow/rules/discover.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/overview.smk"
include: "workflow/rules/own.smk"
include: "workflow/rules/robustness.smk"
include: "workflow/rules/draws.smk"
include: "workflow/rules/benchmarks.smk"
include: "workflow/rules/publish.smk"


rule quick:
    """Every figure, table and group, with a compact oracle."""
    default_target: True
    input:
        everything("quick"),


rule paper:
    """The same, with the paper's oracles."""
    input:
        everything("paper"),


onstart:
    prepare_the_study()


onsuccess:
    print_summary()


onerror:
    report_failures()
