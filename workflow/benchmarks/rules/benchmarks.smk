# A timed job takes every local core, so that it runs alone. A cluster gives it cores of its own.
ALONE = 1 if workflow.non_local_exec else workflow.cores


rule benchmark_equations:
    """Time against dimension and group order."""
    input:
        recipe=recipe("benchmark_equations"),
    output:
        **figure_outputs("results/benchmarks/equations", "equations", "Studies", "equations"),
        **table_outputs("results/benchmarks", "equations"),
    log:
        "results/logs/benchmark_equations.log",
    conda:
        "../../../envs/environment.yaml"
    threads: ALONE
    resources:
        **needs(megabytes=2000, minutes=20),
    params:
        settings=plan.config.benchmarks.dimensions,
    script:
        "../scripts/benchmark_equations.py"


rule benchmark_recordings:
    """Recovery and false claims against noise and sample count."""
    input:
        recipe=recipe("benchmark_recordings"),
    output:
        **figure_outputs("results/benchmarks/recordings", "recordings", "Studies", "recordings"),
        **table_outputs("results/benchmarks", "recordings"),
    log:
        "results/logs/benchmark_recordings.log",
    conda:
        "../../../envs/environment.yaml"
    resources:
        **needs(megabytes=2000, minutes=20),
    params:
        settings=plan.config.benchmarks.recordings.model_dump(),
    script:
        "../scripts/benchmark_recordings.py"


rule benchmark_calibration:
    """How often the intervals from recordings hold the true asymmetry."""
    input:
        recipe=recipe("benchmark_calibration"),
    output:
        **figure_outputs("results/benchmarks/calibration", "calibration", "Studies", "calibration"),
        **table_outputs("results/benchmarks", "calibration"),
        runs="results/benchmarks/calibration_runs.csv",
    log:
        "results/logs/benchmark_calibration.log",
    conda:
        "../../../envs/environment.yaml"
    threads: 2
    resources:
        **needs(megabytes=3000, minutes=40),
    params:
        settings=plan.config.benchmarks.calibration.model_dump(),
    script:
        "../scripts/benchmark_calibration.py"


rule benchmark_planted:
    """How often the group that was planted in a random field comes back."""
    input:
        recipe=recipe("benchmark_planted"),
    output:
        **table_outputs("results/benchmarks", "planted"),
        runs="results/benchmarks/planted_runs.csv",
    log:
        "results/logs/benchmark_planted.log",
    conda:
        "../../../envs/environment.yaml"
    threads: 2
    resources:
        **needs(megabytes=2000, minutes=40),
    params:
        settings=plan.config.benchmarks.planted.model_dump(),
    script:
        "../scripts/benchmark_planted.py"


rule benchmark_functions:
    """The same, for fields that are given as Python functions."""
    input:
        recipe=recipe("benchmark_functions"),
    output:
        **table_outputs("results/benchmarks", "functions"),
        runs="results/benchmarks/functions_runs.csv",
    log:
        "results/logs/benchmark_functions.log",
    conda:
        "../../../envs/environment.yaml"
    threads: 2
    resources:
        **needs(megabytes=2000, minutes=40),
    params:
        settings=plan.config.benchmarks.functions.model_dump(),
    script:
        "../scripts/benchmark_functions.py"


rule benchmark_nearby:
    """How often the answer names a group that was planted at another centre, or at one value."""
    input:
        recipe=recipe("benchmark_nearby"),
    output:
        **table_outputs("results/benchmarks", "nearby"),
        runs="results/benchmarks/nearby_runs.csv",
    log:
        "results/logs/benchmark_nearby.log",
    conda:
        "../../../envs/environment.yaml"
    threads: 2
    resources:
        **needs(megabytes=2000, minutes=40),
    params:
        settings=plan.config.benchmarks.nearby.model_dump(),
    script:
        "../scripts/benchmark_nearby.py"


rule benchmark_planted_recordings:
    """How often the group that was planted in a random recording comes back."""
    input:
        recipe=recipe("benchmark_planted_recordings"),
    output:
        **table_outputs("results/benchmarks", "planted_recordings"),
        runs="results/benchmarks/planted_recordings_runs.csv",
    log:
        "results/logs/benchmark_planted_recordings.log",
    conda:
        "../../../envs/environment.yaml"
    threads: 2
    resources:
        **needs(megabytes=2000, minutes=40),
    params:
        settings=plan.config.benchmarks.planted_recordings.model_dump(),
    script:
        "../scripts/benchmark_planted_recordings.py"


rule benchmark_spoiled:
    """The same for a movie with flaws, in another program's layout."""
    input:
        recipe=recipe("benchmark_spoiled"),
    output:
        **table_outputs("results/benchmarks", "spoiled"),
        runs="results/benchmarks/spoiled_runs.csv",
    log:
        "results/logs/benchmark_spoiled.log",
    conda:
        "../../../envs/environment.yaml"
    threads: 2
    resources:
        **needs(megabytes=2000, minutes=40),
    params:
        settings=plan.config.benchmarks.spoiled.model_dump(),
    script:
        "../scripts/benchmark_spoiled.py"


rule benchmark_patterns:
    """The whole command's time for the patterns of some networks."""
    input:
        recipe=recipe("benchmark_patterns"),
    output:
        **table_outputs("results/benchmarks", "patterns"),
    log:
        "results/logs/benchmark_patterns.log",
    conda:
        "../../../envs/environment.yaml"
    threads: ALONE
    resources:
        **needs(megabytes=2000, minutes=10),
    params:
        cells=max(plan.config.benchmarks.networks),
    script:
        "../scripts/benchmark_patterns.py"


rule benchmark_rows:
    """The whole command's time and memory against the length of a recording."""
    input:
        recipe=recipe("benchmark_rows"),
    output:
        **table_outputs("results/benchmarks", "rows"),
    log:
        "results/logs/benchmark_rows.log",
    conda:
        "../../../envs/environment.yaml"
    threads: ALONE
    resources:
        **needs(megabytes=3000, minutes=20),
    params:
        settings=plan.config.benchmarks.rows,
    script:
        "../scripts/benchmark_rows.py"


rule benchmark_networks:
    """The whole command's time and memory against the size of a network."""
    input:
        recipe=recipe("benchmark_networks"),
    output:
        **figure_outputs("results/benchmarks/networks", "networks", "Studies", "networks"),
        **table_outputs("results/benchmarks", "networks"),
    log:
        "results/logs/benchmark_networks.log",
    conda:
        "../../../envs/environment.yaml"
    threads: ALONE
    resources:
        **needs(megabytes=3000, minutes=20),
    params:
        settings=plan.config.benchmarks.networks,
    script:
        "../scripts/benchmark_networks.py"


rule benchmark_training:
    """The tuned ESM beside the plain one. It takes every core, so that it runs alone."""
    input:
        data=sorted({path for case in plan.speed_cases() for path in case["inputs"]}),
        recipe=recipe("benchmark_training"),
    output:
        **table_outputs("results/benchmarks", "speed"),
    log:
        "results/logs/benchmark_training.log",
    conda:
        "../../../envs/environment.yaml"
    threads: ALONE
    resources:
        **needs(megabytes=4000, minutes=60),
    params:
        settings={"cases": plan.speed_cases()},
    script:
        "../scripts/benchmark_training.py"


rule benchmark_experiments:
    """An experiment over seeds, beside a command for each."""
    input:
        recipe=recipe("benchmark_experiments"),
    output:
        **table_outputs("results/benchmarks", "experiments"),
    log:
        "results/logs/benchmark_experiments.log",
    conda:
        "../../../envs/environment.yaml"
    threads: ALONE
    resources:
        **needs(megabytes=3000, minutes=20),
    params:
        settings=plan.config.benchmarks.experiments.model_dump(),
    script:
        "../scripts/benchmark_experiments.py"


rule benchmark:
    input:
        expand(
            "results/benchmarks/{name}.csv",
            name=[
                "speed",
                "experiments",
                "equations",
                "planted",
                "functions",
                "nearby",
                "planted_recordings",
                "spoiled",
                "recordings",
                "calibration",
                "rows",
                "networks",
                "patterns",
            ],
        ),
