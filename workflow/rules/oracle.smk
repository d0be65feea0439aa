rule train_oracle:
    """A neural network that predicts the derivative from the state."""
    input:
        simulation=lambda wildcards: plan.samples_file(wildcards.system),
        code=code_of("train_oracle"),
    output:
        "results/{preset}/oracles/{system}.h5",
    log:
        "results/logs/oracle_{preset}_{system}.log",
    benchmark:
        "results/runtimes/oracle_{preset}_{system}.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        **needs(megabytes=2000, minutes=10, minutes_at_full_size=120),
    params:
        settings=lambda wildcards: plan.oracle(wildcards.preset, wildcards.system),
    script:
        "../scripts/train_oracle.py"


rule use_published_oracle:
    """A published oracle, checked against this simulation."""
    input:
        oracle=matching_published_oracle,
        simulation="results/shared/simulations/{system}.h5",
        code=code_of("use_published_oracle"),
    output:
        "results/paper/published_oracles/{system}.h5",
    log:
        "results/logs/published_oracle_{system}.log",
    priority: 2
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **LIGHT,
    script:
        "../scripts/use_published_oracle.py"
