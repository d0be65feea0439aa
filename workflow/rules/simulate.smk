rule simulate:
    """Trajectories, derivatives and the three-way split."""
    input:
        code=code_of("simulate"),
    output:
        "results/shared/simulations/{system}.h5",
    log:
        "results/logs/simulate_{system}.log",
    priority: 3
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **LIGHT,
    params:
        settings=lambda wildcards: plan.simulation(wildcards.system),
    script:
        "../scripts/simulate.py"


use rule simulate as simulate_unseen with:
    output:
        "results/shared/unseen/{system}.h5",
    log:
        "results/logs/simulate_unseen_{system}.log",
    params:
        settings=lambda wildcards: plan.unseen_simulation(wildcards.system),
