rule prune:
    """Both removals, the remaining epochs and the verdict."""
    input:
        trained=f"results/{{scope}}/esm/{RUN}.h5",
        data=esm_inputs,
        unseen=unseen_trajectories,
        code=code_of("prune"),
    output:
        pruned=f"results/{{scope}}/pruned/{RUN}.h5",
        group=f"results/{{scope}}/pruned/{RUN}.json",
    log:
        "results/logs/prune_{scope}_{system}_M{branches}_{mode}.log",
    benchmark:
        "results/runtimes/prune_{scope}_{system}_M{branches}_{mode}.tsv"
    wildcard_constraints:
        system=none_of(plan.recorded),
    conda:
        ENVIRONMENT
    resources:
        **needs(megabytes=2000, minutes=10, minutes_at_full_size=20),
    params:
        settings=esm_settings,
    script:
        "../scripts/prune.py"


rule group_file:
    """A preset's own copy of a group. The presets share their analytic runs."""
    input:
        lambda w: run_file("pruned", w.preset, w.system, w.branches, w.mode, "json"),
    output:
        f"results/{{preset}}/groups/{RUN}.json",
    log:
        "results/logs/group_{preset}_{system}_M{branches}_{mode}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **LIGHT,
    shell:
        "cp {input:q} {output:q} 2>{log:q}"
