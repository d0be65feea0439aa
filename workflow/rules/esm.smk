rule train_esm:
    """The ESM, up to the first removal."""
    input:
        data=esm_inputs,
        recipe=recipe("train_esm", without=FOR_TRAINING),
    output:
        f"results/{{scope}}/esm/{RUN}.h5",
    log:
        "results/logs/esm_{scope}_{system}_M{branches}_{mode}.log",
    benchmark:
        "results/runtimes/esm_{scope}_{system}_M{branches}_{mode}.tsv"
    priority: 2
    conda:
        environment_of("train_esm", "train_figure2", "train_figure3")
    resources:
        **needs(megabytes=2000, minutes=10, minutes_at_full_size=60),
    params:
        runs=esm_runs,
    script:
        "../scripts/train_esm.py"


use rule train_esm as train_figure2 with:
    input:
        data=[plan.samples_file(plan.config.figures.figure2.system)],
        recipe=recipe("train_figure2", without=FOR_TRAINING),
    output:
        files.figure2_runs,
    log:
        "results/logs/esm_figure2.log",
    benchmark:
        "results/runtimes/esm_figure2.tsv"
    params:
        runs=[plan.figure2(training) for training in "ab"],


use rule train_esm as train_figure3 with:
    input:
        data=esm_inputs,
        recipe=recipe("train_figure3", without=FOR_TRAINING),
    output:
        of_figure3("esm", "h5"),
    log:
        "results/logs/esm_{scope}_{system}_{mode}.log",
    benchmark:
        "results/runtimes/esm_{scope}_{system}_{mode}.tsv"
    wildcard_constraints:
        system=one_of([plan.config.figures.figure3]),


ruleorder: train_figure3 > train_esm
