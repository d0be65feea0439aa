rule publish:
    """Copy the paper preset's results to the tracked folder."""
    input:
        paper_results("paper"),
        expand(
            "results/{study}.{kind}",
            study=[
                "robustness/robustness",
                "benchmarks/equations",
                "benchmarks/recordings",
                "benchmarks/calibration",
                "benchmarks/networks",
            ],
            kind=["png", "pdf", "csv", "md", "tex"],
        ),
        expand(
            "results/{study}.{kind}",
            study=["robustness/linearisation", "benchmarks/speed", "benchmarks/rows"],
            kind=["csv", "md", "tex"],
        ),
        "results/benchmarks/calibration_runs.csv",
        oracles=[plan.oracle_file("paper", system) for system in PAPER_SYSTEMS],
        simulations=expand("results/shared/simulations/{system}.h5", system=PAPER_SYSTEMS),
    # It declares no output: a tracked file that looks up to date would stop the rule from running.
    log:
        "results/logs/publish.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **LIGHT,
    script:
        "../scripts/publish.py"
