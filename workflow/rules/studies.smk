SEEDED = "{system}_M{branches}_{mode}_{variant}"


wildcard_constraints:
    variant="standard|narrow|radius0",


rule train_over_seeds:
    """One experiment, with many seeds."""
    input:
        data=esm_inputs,
        code=library(*PRUNING, *SEARCH, "studies/robustness.py"),
    output:
        f"results/robustness/runs/{SEEDED}.json",
    log:
        "results/logs/seeds_{system}_M{branches}_{mode}_{variant}.log",
    benchmark:
        "results/runtimes/seeds_{system}_M{branches}_{mode}_{variant}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(60),
    params:
        settings=lambda w: plan.seeded(w.system, int(w.branches), w.mode, w.variant),
    script:
        "../scripts/train_over_seeds.py"


rule robustness:
    """How often each method finds the whole group."""
    input:
        runs=[
            "results/robustness/runs/{}_M{}_{}_{}.json".format(*run) for run in plan.seeded_runs()
        ],
        code=library("figures/studies.py", "studies/robustness.py"),
    output:
        **figure_outputs("results/robustness/robustness", "robustness", "Studies", "robustness"),
        csv="results/robustness/robustness.csv",
        md="results/robustness/robustness.md",
        tex="results/robustness/robustness.tex",
    log:
        "results/logs/robustness.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    script:
        "../scripts/robustness.py"


use rule robustness as linearisation with:
    input:
        runs=[
            "results/robustness/runs/{}_M{}_{}_{}.json".format(*run)
            for run in plan.linearisation_runs()
        ],
        code=library("figures/studies.py", "studies/robustness.py"),
    output:
        **figure_outputs(
            "results/robustness/linearisation", "robustness", "Studies", "linearisation"
        ),
        csv="results/robustness/linearisation.csv",
        md="results/robustness/linearisation.md",
        tex="results/robustness/linearisation.tex",
    log:
        "results/logs/linearisation.log",


rule benchmark_equations:
    """Time against dimension and group order."""
    input:
        code=library(*SEARCH, "studies/discovery.py", "figures/studies.py"),
    output:
        **figure_outputs("results/benchmarks/equations", "equations", "Studies", "equations"),
        csv="results/benchmarks/equations.csv",
        md="results/benchmarks/equations.md",
        tex="results/benchmarks/equations.tex",
    log:
        "results/logs/benchmark_equations.log",
    conda:
        ENVIRONMENT
    threads: workflow.cores
    resources:
        mem_mb=growing(2000),
        runtime=growing(20),
    params:
        settings=plan.config.benchmarks.dimensions,
    script:
        "../scripts/benchmark_equations.py"


rule benchmark_recordings:
    """Recovery and false claims against noise and sample count."""
    input:
        code=library(*SEARCH, "studies/discovery.py", "figures/studies.py"),
    output:
        **figure_outputs("results/benchmarks/recordings", "recordings", "Studies", "recordings"),
        csv="results/benchmarks/recordings.csv",
        md="results/benchmarks/recordings.md",
        tex="results/benchmarks/recordings.tex",
    log:
        "results/logs/benchmark_recordings.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(20),
    params:
        settings=plan.config.benchmarks.recordings.model_dump(),
    script:
        "../scripts/benchmark_recordings.py"


rule benchmark_training:
    """The tuned ESM beside the plain one in the tests. It takes every core, so that it runs alone."""
    input:
        plain="tests/plain_esm.py",
        data=sorted({path for case in plan.speed_cases() for path in case["inputs"]}),
        code=library(*TRAINING, "studies/speed.py"),
    output:
        **table_outputs("results/benchmarks", "speed"),
    log:
        "results/logs/benchmark_training.log",
    conda:
        ENVIRONMENT
    threads: workflow.cores
    resources:
        mem_mb=growing(4000),
        runtime=growing(60),
    params:
        settings={"cases": plan.speed_cases()},
    script:
        "../scripts/benchmark_training.py"


rule benchmark:
    input:
        expand("results/benchmarks/{name}.csv", name=["speed", "equations", "recordings"]),


rule publish:
    """Copy the paper preset's results to the tracked folder."""
    input:
        paper_results("paper"),
        rules.robustness.output,
    output:
        "results/published/provenance.json",
    log:
        "results/logs/publish.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    script:
        "../scripts/publish.py"
