from equiseek.study.draws import DRAWS, key_of


rule count_outcomes:
    """How an experiment with a chosen seed ends on other seeds."""
    input:
        data=esm_inputs,
        recipe=recipe("count_outcomes"),
    output:
        f"results/draws/{{scope}}_{RUN}.json",
    log:
        "results/logs/draws_{scope}_{system}_M{branches}_{mode}.log",
    conda:
        "../../../envs/environment.yaml"
    resources:
        **needs(megabytes=2000, minutes=20, minutes_at_full_size=60),
    params:
        settings=lambda w: plan.counting(esm_runs(w)[0]),
        key=lambda w: key_of(plan.experiment(w.scope, esm_runs(w)[0])),
    script:
        "../scripts/count_outcomes.py"


use rule count_outcomes as count_outcomes_of_figure2 with:
    input:
        data=[f"results/shared/simulations/{plan.config.figures.figure2.system}.h5"],
        recipe=recipe("count_outcomes_of_figure2"),
    output:
        "results/draws/figure2.json",
    log:
        "results/logs/draws_figure2.log",
    params:
        settings=plan.counting(plan.figure2("a"), follow_signs=True),
        key=key_of(plan.experiment("shared", plan.figure2("a"))),


rule draws:
    """Renew the counts that captions and claims quote."""
    input:
        counts=["results/draws/figure2.json"]
        + sorted(
            {
                f"results/draws/{files.scope_of(preset, mode)}_{system}_M{branches}_{mode}.json"
                for preset in ("quick", "paper")
                for system, branches, mode in plan.chosen_runs()
            }
        ),
        recipe=recipe("draws"),
    # Like `publish`, it declares no output, because its file is tracked.
    log:
        "results/logs/draws.log",
    localrule: True
    conda:
        "../../../envs/environment.yaml"
    params:
        target=DRAWS,
    script:
        "../scripts/draws.py"
