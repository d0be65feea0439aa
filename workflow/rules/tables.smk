rule table_hyperparameters:
    """The ESM settings, from the configuration."""
    input:
        code=code_of("table_hyperparameters"),
    output:
        **table_outputs("results/{preset}/tables", "hyperparameters"),
    log:
        "results/logs/table_hyperparameters_{preset}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **LIGHT,
    params:
        settings=plan.hyperparameters(),
    script:
        "../scripts/table_hyperparameters.py"


rule table_matrices:
    """The trained matrices and their group metric."""
    input:
        groups=[
            f"results/{{preset}}/groups/{name}_M{max(plan.trained[name].branches)}_oracle.json"
            for name in list(plan.paper_figures.values())[1:]
        ],
        code=code_of("table_matrices"),
    output:
        **table_outputs("results/{preset}/tables", "matrices"),
    log:
        "results/logs/table_matrices_{preset}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **LIGHT,
    script:
        "../scripts/table_matrices.py"


rule table_readings:
    """The oracle's errors under other readings of the paper."""
    input:
        paper=PAPER_VALUES,
        runs=[run_file("pruned", "{preset}", *run, "oracle") for run in plan.largest_runs()],
        oracles=lambda w: [plan.oracle_file(w.preset, name) for name, _ in plan.largest_runs()],
        shuffled=[f"results/shared/simulations/{name}.h5" for name, _ in plan.largest_runs()],
        held_out=[f"results/shared/unseen/{name}.h5" for name, _ in plan.largest_runs()],
        code=code_of("table_readings"),
    output:
        **table_outputs("results/{preset}/tables", "readings"),
    log:
        "results/logs/table_readings_{preset}.log",
    conda:
        ENVIRONMENT
    resources:
        **LIGHT,
    script:
        "../scripts/table_readings.py"


rule table_claims:
    """Each checkable statement of the paper, beside our result."""
    input:
        paper=PAPER_VALUES,
        runs=pruned_runs("{preset}", *plan.paper_figures.values()),
        groups=group_files("{preset}", *plan.paper_figures.values()),
        figure2=expand("results/shared/esm/figure2_{training}.h5", training=["a", "b"]),
        readings=readings_behind_claims,
        code=code_of("table_claims"),
    output:
        **table_outputs("results/{preset}/tables", "claims"),
    log:
        "results/logs/table_claims_{preset}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **LIGHT,
    params:
        draws=lambda w: {
            name: asdict(draw) for name, draw in (draws_of(w.preset) | draws_of_figure2()).items()
        },
    script:
        "../scripts/table_claims.py"
