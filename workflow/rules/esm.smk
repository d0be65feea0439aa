rule train_esm:
    """The ESM, up to the first removal."""
    input:
        data=esm_inputs,
        code=code_of("train_esm"),
    output:
        f"results/{{scope}}/esm/{RUN}.h5",
    log:
        "results/logs/esm_{scope}_{system}_M{branches}_{mode}.log",
    benchmark:
        "results/runtimes/esm_{scope}_{system}_M{branches}_{mode}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        **needs(megabytes=2000, minutes=10, minutes_at_full_size=45),
    params:
        settings=esm_settings,
    script:
        "../scripts/train_esm.py"


use rule train_esm as train_figure2 with:
    input:
        data=[f"results/shared/simulations/{plan.config.figures.figure2.system}.h5"],
        code=code_of("train_esm"),
    output:
        "results/shared/esm/figure2_{training,a|b}.h5",
    log:
        "results/logs/esm_figure2_{training}.log",
    benchmark:
        "results/runtimes/esm_figure2_{training}.tsv"
    params:
        settings=lambda wildcards: plan.figure2(wildcards.training),
