rule publish:
    """Copy the paper preset's results to the tracked folder."""
    input:
        paper_results("paper"),
        rules.robustness.output,
        rules.linearisation.output,
        rules.benchmark_equations.output,
        rules.benchmark_recordings.output,
        rules.benchmark_training.output,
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
