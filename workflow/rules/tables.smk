rule table_hyperparameters:
    """The ESM settings, from the configuration."""
    input:
        recipe=recipe("table_hyperparameters"),
    output:
        **table_outputs("results/{preset}/tables", "hyperparameters"),
    log:
        "results/logs/table_hyperparameters_{preset}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        settings=plan.hyperparameters(),
    script:
        "../scripts/table_hyperparameters.py"


rule table_matrices:
    """The trained matrices and their group metric."""
    input:
        groups=[files.run("{preset}", *run, "oracle", "json") for run in plan.largest_runs()],
        recipe=recipe("table_matrices"),
    output:
        **table_outputs("results/{preset}/tables", "matrices"),
    log:
        "results/logs/table_matrices_{preset}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    script:
        "../scripts/table_matrices.py"


rule table_readings:
    """The oracle's errors under other readings of the paper."""
    input:
        paper=PAPER_VALUES,
        runs=[files.run("{preset}", *run, "oracle") for run in plan.largest_runs()],
        oracles=lambda w: [plan.oracle_file(w.preset, name) for name, _ in plan.largest_runs()],
        shuffled=[f"results/shared/simulations/{name}.h5" for name, _ in plan.largest_runs()],
        held_out=[f"results/shared/unseen/{name}.h5" for name, _ in plan.largest_runs()],
        recipe=recipe("table_readings"),
    output:
        **table_outputs("results/{preset}/tables", "readings"),
    log:
        "results/logs/table_readings_{preset}.log",
    conda:
        "../../envs/environment.yaml"
    resources:
        **needs(megabytes=1000, minutes=10),
    script:
        "../scripts/table_readings.py"


rule table_claims:
    """Each checkable statement of the paper, beside our result."""
    input:
        paper=PAPER_VALUES,
        runs=files.runs("{preset}", *plan.paper_systems),
        groups=files.runs("{preset}", *plan.paper_systems, suffix="json"),
        figure2=files.figure2_runs,
        robustness=experiment_runs("robustness"),
        subgroups=experiment_runs("subgroups"),
        readings=lambda w: files.readings_behind_claims(w.preset),
        recipe=recipe("table_claims"),
    output:
        **table_outputs("results/{preset}/tables", "claims"),
    log:
        "results/logs/table_claims_{preset}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        draws=lambda w: {name: asdict(draw) for name, draw in draws.of_the_paper(w.preset).items()},
    script:
        "../scripts/table_claims.py"
