rule train_oracle:
    """A neural network that predicts the derivative from the state."""
    input:
        simulation=lambda w: plan.samples_file(w.system),
    output:
        "results/{preset}/oracles/{system}.h5",
    log:
        "results/logs/oracle_{preset}_{system}.log",
    benchmark:
        "results/runtimes/oracle_{preset}_{system}.tsv"
    priority: 3
    resources:
        **needs(megabytes=2000, minutes=10, minutes_at_full_size=120),
    params:
        settings=lambda w: plan.oracle(w.preset, w.system),
        code=code_of("train_oracle.py", without=PARSER),
    script:
        "../scripts/train_oracle.py"


rule use_published_oracle:
    """A published oracle, checked against this simulation."""
    input:
        oracle=matching_published_oracle,
        simulation="results/shared/simulations/{system}.h5",
    output:
        "results/paper/published_oracles/{system}.h5",
    log:
        "results/logs/published_oracle_{system}.log",
    priority: 3
    localrule: True
    params:
        code=code_of("use_published_oracle.py", without=PARSER),
    script:
        "../scripts/use_published_oracle.py"
