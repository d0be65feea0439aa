rule prune:
    """Both removals, the remaining epochs and the verdict."""
    input:
        trained=[f"results/{{scope}}/esm/{RUN}.h5"],
        data=esm_inputs,
        unseen=lambda w: files.unseen_trajectories(w.scope, w.system),
        recording=own_recordings,
        recipe=recipe("prune", recordings, without=FOR_PRUNING),
    output:
        pruned=[f"results/{{scope}}/pruned/{RUN}.h5"],
        group=[f"results/{{scope}}/pruned/{RUN}.json"],
    log:
        "results/logs/prune_{scope}_{system}_M{branches}_{mode}.log",
    benchmark:
        "results/runtimes/prune_{scope}_{system}_M{branches}_{mode}.tsv"
    priority: 1
    conda:
        "../../envs/environment.yaml"
    resources:
        **needs(megabytes=2000, minutes=10, minutes_at_full_size=20),
    params:
        # The paper's figures show what the removals left, and not the group that this generates.
        is_the_papers=lambda w: w.system in plan.paper_systems,
    script:
        "../scripts/prune.py"


use rule prune as prune_figure3 with:
    input:
        trained=of_figure3("esm", "h5"),
        data=esm_inputs,
        unseen=lambda w: files.unseen_trajectories(w.scope, w.system),
        recipe=recipe("prune_figure3", without=FOR_PRUNING),
    output:
        pruned=of_figure3("pruned", "h5"),
        group=of_figure3("pruned", "json"),
    log:
        "results/logs/prune_{scope}_{system}_{mode}.log",
    benchmark:
        "results/runtimes/prune_{scope}_{system}_{mode}.tsv"
    wildcard_constraints:
        system=one_of([plan.config.figures.figure3]),


ruleorder: prune_figure3 > prune
