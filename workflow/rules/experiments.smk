wildcard_constraints:
    noise=r"[\d.e+-]+",


rule train_batch:
    """Runs of one experiment that share their samples, their oracle and their compiled code."""
    input:
        data=lambda w: designs[w.experiment].data(w.name),
        sources=lambda w: as_inputs(batch_sources(w), f"experiments.{w.experiment}"),
        recipe=recipe("train_batch", batch_sources, without=FOR_EXPERIMENTS),
    output:
        r"results/experiments/{experiment,[\w.-]+}/{name,[\w-]+}.json",
    log:
        "results/logs/experiment_{experiment}_{name}.log",
    conda:
        environment_of("train_batch")
    resources:
        mem_mb=lambda w, attempt: 2000 * 2 ** (attempt - 1),
        runtime=lambda w, attempt: designs[w.experiment].minutes(w.name) * 2 ** (attempt - 1),
    params:
        job=lambda w: designs[w.experiment].job(w.name),
    script:
        "../scripts/train_batch.py"


rule count_runs:
    """An experiment's table and figure. The true groups come from `discover`."""
    input:
        batches=lambda w: designs[w.experiment].batch_files,
        groups=lambda w: expand("results/discover/{name}.json", name=designs[w.experiment].systems),
        recipe=recipe("count_runs"),
    output:
        **experiment_outputs("results/experiments", "{experiment}"),
    log:
        "results/logs/experiment_{experiment}.log",
    wildcard_constraints:
        experiment=one_of(plan.config.experiments),
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        rows=lambda w: designs[w.experiment].rows,
    script:
        "../scripts/count_runs.py"


rule add_noise:
    """A simulation whose measured rates have noise."""
    input:
        simulation="results/shared/simulations/{system}.h5",
        recipe=recipe("add_noise"),
    output:
        "results/shared/noisy/{system}@{noise}.h5",
    log:
        "results/logs/noise_{system}@{noise}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    script:
        "../scripts/add_noise.py"


use rule train_oracle as train_noisy_oracle with:
    input:
        simulation="results/shared/noisy/{system}@{noise}.h5",
        recipe=recipe("train_noisy_oracle", without=PARSER),
    output:
        "results/{preset}/noisy_oracles/{system}@{noise}.h5",
    log:
        "results/logs/oracle_{preset}_{system}@{noise}.log",
    benchmark:
        "results/runtimes/oracle_{preset}_{system}@{noise}.tsv"


rule experiments:
    """Every experiment of config.yaml."""
    input:
        study_files(drawn=[f"experiments/{name}" for name in plan.config.experiments]),
