rule overview:
    """One page with every figure and its caption, the groups and the claims."""
    input:
        figures=expand("results/{{preset}}/figures/figure{number}.png", number=FIGURES),
        captions=[f"{CAPTIONS}/{caption_of(number)}.rst" for number in FIGURES],
        groups=group_files("{preset}"),
        claims="results/{preset}/tables/claims.csv",
        code=code_of("overview"),
    output:
        "results/{preset}/index.html",
    log:
        "results/logs/overview_{preset}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **LIGHT,
    params:
        seeds=lambda wildcards: [chosen_seeds(wildcards.preset, number) for number in FIGURES],
    script:
        "../scripts/overview.py"
