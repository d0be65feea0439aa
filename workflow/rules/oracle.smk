rule train_oracle:
    """A neural network that predicts the derivative from the state."""
    input:
        simulation=lambda w: plan.samples_file(w.system),
        recipe=recipe("train_oracle", without=PARSER),
    output:
        "results/{preset}/oracles/{system}.h5",
    log:
        "results/logs/oracle_{preset}_{system}.log",
    benchmark:
        "results/runtimes/oracle_{preset}_{system}.tsv"
    priority: 3
    conda:
        environment_of("train_oracle", "train_noisy_oracle")
    resources:
        **needs(megabytes=2000, minutes=10, minutes_at_full_size=120),
    params:
        settings=lambda w: plan.oracle(w.preset, w.system),
    script:
        "../scripts/train_oracle.py"


rule use_published_oracle:
    """A published oracle, checked against this simulation."""
    input:
        oracle=matching_published_oracle,
        simulation="results/shared/simulations/{system}.h5",
        recipe=recipe("use_published_oracle", without=PARSER),
    output:
        "results/paper/published_oracles/{system}.h5",
    log:
        "results/logs/published_oracle_{system}.log",
    priority: 3
    localrule: True
    conda:
        "../../envs/environment.yaml"
    script:
        "../scripts/use_published_oracle.py"
