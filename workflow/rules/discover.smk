rule discover:
    """The group of one system or recording, by second-order search."""
    input:
        code=code_of("discover"),
    output:
        **figure_outputs("results/discover/{system}", "discover", "Your systems", "{system}"),
        group="results/discover/{system}.json",
    log:
        "results/logs/discover_{system}.log",
    benchmark:
        "results/runtimes/discover_{system}.tsv"
    wildcard_constraints:
        system=none_of(plan.sweeps),
    conda:
        ENVIRONMENT
    resources:
        **needs(megabytes=2000, minutes=10),
    params:
        settings=lambda wildcards: plan.discovery(wildcards.system),
        contents=lambda wildcards: plan.contents(wildcards.system),
    script:
        "../scripts/discover.py"
