rule train_over_seeds:
    """One experiment, with many seeds."""
    input:
        data=esm_inputs,
        recipe=recipe("train_over_seeds"),
    output:
        f"results/robustness/runs/{RUN}_{{variant}}.json",
    log:
        "results/logs/seeds_{system}_M{branches}_{mode}_{variant}.log",
    benchmark:
        "results/runtimes/seeds_{system}_M{branches}_{mode}_{variant}.tsv"
    conda:
        "../../../envs/environment.yaml"
    resources:
        **needs(megabytes=2000, minutes=60),
    params:
        settings=lambda w: plan.seeded(w.system, int(w.branches), w.mode, w.variant),
    script:
        "../scripts/train_over_seeds.py"


rule discover_over_seeds:
    """`discover` with many seeds, from one system's equations and from its trajectories."""
    input:
        simulation="results/shared/simulations/{system}.h5",
        recipe=recipe("discover_over_seeds"),
    output:
        "results/robustness/runs/{system}_discover.json",
    log:
        "results/logs/seeds_{system}_discover.log",
    benchmark:
        "results/runtimes/seeds_{system}_discover.tsv"
    conda:
        "../../../envs/environment.yaml"
    resources:
        **needs(megabytes=2000, minutes=20),
    params:
        settings=plan.config.robustness.model_dump(include={"seeds", "oracle_seeds"}),
    script:
        "../scripts/discover_over_seeds.py"


rule recording_over_seeds:
    """The ESM on a noisy recording of one system, with many seeds."""
    input:
        recipe=recipe("recording_over_seeds"),
    output:
        "results/robustness/runs/{system}_recording.json",
    log:
        "results/logs/seeds_{system}_recording.log",
    benchmark:
        "results/runtimes/seeds_{system}_recording.tsv"
    conda:
        "../../../envs/environment.yaml"
    resources:
        **needs(megabytes=2000, minutes=60),
    params:
        settings=lambda w: plan.seeded_recording(w.system),
    script:
        "../scripts/recording_over_seeds.py"


rule robustness:
    """How often each method finds the whole group."""
    input:
        runs=seeded_files(plan.seeded_runs()) + RECORDED_RUNS,
        recipe=recipe("robustness"),
    output:
        **figure_outputs("results/robustness/robustness", "robustness", "Studies", "robustness"),
        **table_outputs("results/robustness", "robustness"),
    log:
        "results/logs/robustness.log",
    localrule: True
    conda:
        "../../../envs/environment.yaml"
    script:
        "../scripts/robustness.py"


use rule robustness as renew_robustness with:
    input:
        runs=expand("results/robustness/runs/{name}_discover.json", name=plan.paper_systems)
        + RECORDED_RUNS,
        recipe=recipe("renew_robustness"),
    output:
        **{
            k: f"results/renewed/robustness/robustness.{k}"
            for k in "pdf png csv md tex html".split()
        },
    log:
        "results/logs/renew_robustness.log",
    localrule: True
    params:
        earlier=str(own_or_shipped("results/published/robustness/robustness.csv")),


rule linearisation:
    """Cached linearisation beside the literal computation."""
    input:
        runs=seeded_files(plan.linearisation_runs()),
        recipe=recipe("linearisation"),
    output:
        **table_outputs("results/robustness", "linearisation"),
    log:
        "results/logs/linearisation.log",
    localrule: True
    conda:
        "../../../envs/environment.yaml"
    script:
        "../scripts/linearisation.py"
