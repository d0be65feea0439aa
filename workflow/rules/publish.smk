PARTS = {
    "paper": files.of_the_paper("paper"),
    "robustness": experiment_files("robustness", "subgroups"),
    "recorded": experiment_files("recorded") if plan.noisy_recordings else [],
    "linearisation": experiment_files("linearisation"),
    "beyond": experiment_files("protocols", "ablation", "noise"),
    "speed": study_files("benchmarks/speed"),
    "batching": study_files("benchmarks/experiments"),
    **{
        name: [f"results/benchmarks/{name}_runs.csv", *study_files(f"benchmarks/{name}")]
        for name in ("planted", "functions", "nearby", "planted_recordings", "spoiled")
    },
    "discover": [
        "results/benchmarks/calibration_runs.csv",
        *study_files(
            "benchmarks/rows",
            "benchmarks/patterns",
            drawn=expand(
                "benchmarks/{name}", name=["equations", "recordings", "calibration", "networks"]
            ),
        ),
    ],
}

WHOLE = list(PARTS)
# A part of a part, for when only one method has changed.
for table in ("calibration", "recordings", "patterns", "networks", "equations", "rows"):
    PARTS[table] = [name for name in PARTS["discover"] if Path(name).name.startswith(table)]

for target, parts in {"publish": WHOLE, **{f"publish_{p}": [p] for p in PARTS}}.items():
    systems = plan.paper_systems if "paper" in parts else []
    # Rewriting an oracle that is already published would rerun all that was trained on it.
    trained = [] if plan.config.published_oracles else systems

    # No output is declared: a tracked file that looks up to date would stop the rule from running.
    rule:
        name:
            target
        input:
            files=[name for part in parts for name in PARTS[part]],
            oracles=[plan.oracle_file("paper", system) for system in trained],
            simulations=expand("results/shared/simulations/{system}.h5", system=trained),
            recipe=recipe(target),
        log:
            f"results/logs/{target}.log",
        localrule: True
        conda:
            "../../envs/environment.yaml"
        params:
            groups=files.groups("paper", *systems) if systems else [],  # the overview writes them
        script:
            "../scripts/publish.py"
