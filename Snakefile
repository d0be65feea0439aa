# The settings are in config.yaml, and the rules start in this file:
include: "workflow/Snakefile"


rule all:
    input:
        rules.quick.input,
