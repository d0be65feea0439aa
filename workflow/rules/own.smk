rule read_recording:
    """A recording as whitened samples, split by blocks of time."""
    input:
        code=code_of("read_recording"),
    output:
        "results/shared/recordings/{system}.h5",
    log:
        "results/logs/read_{system}.log",
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        **needs(megabytes=2000, minutes=10),
    params:
        settings=lambda wildcards: plan.recording(wildcards.system),
        contents=lambda wildcards: plan.contents(wildcards.system),
    script:
        "../scripts/read_recording.py"


rule prune_recorded:
    """Both removals, and then closure and the check, in the recording's own units."""
    input:
        trained=f"results/{{scope}}/esm/{RUN}.h5",
        data=esm_inputs,
        code=code_of("prune_recorded"),
    output:
        pruned=f"results/{{scope}}/pruned/{RUN}.h5",
        group=f"results/{{scope}}/pruned/{RUN}.json",
    log:
        "results/logs/prune_{scope}_{system}_M{branches}_{mode}.log",
    wildcard_constraints:
        system=one_of(plan.recorded),
    conda:
        ENVIRONMENT
    resources:
        **needs(megabytes=2000, minutes=10, minutes_at_full_size=20),
    params:
        settings=esm_settings,
        contents=lambda wildcards: plan.contents(wildcards.system),
    script:
        "../scripts/prune_recorded.py"


use rule table_matrices as table_own_matrices with:
    input:
        groups=lambda w: [
            f"results/{w.preset}/groups/{w.system}_M{max(plan.trained[w.system].branches)}_oracle.json"
        ],
        code=code_of("table_matrices"),
    output:
        **table_outputs("results/{preset}/tables", "esm_{system}", "matrices"),
    log:
        "results/logs/table_matrices_{preset}_{system}.log",


rule sweep_batch:
    """Several members of a sweep in one job, since starting a job takes longer than many answers."""
    input:
        code=code_of("sweep_batch"),
    output:
        r"results/sweeps/{system}/batch{batch,\d+}.json",
    log:
        "results/logs/sweep_{system}_{batch}.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(megabytes=2000, minutes=60),
    params:
        settings=lambda wildcards: plan.batch(wildcards.system, int(wildcards.batch)),
        failed=lambda wildcards: last_failure(batch_file(wildcards.system, wildcards.batch)),
    script:
        "../scripts/sweep_batch.py"


rule sweep:
    """The group along a sweep, as a table and a figure."""
    input:
        batches=batch_files,
        code=code_of("sweep"),
    output:
        **figure_outputs("results/discover/{system}", "sweep", "Your systems", "{system}"),
        **table_outputs("results/discover", "{system}", "sweep"),
    log:
        "results/logs/sweep_{system}.log",
    wildcard_constraints:
        system=one_of(plan.sweeps),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **LIGHT,
    params:
        members=lambda w: [each.values for each in plan.config.systems[w.system].members],
        of_recordings=lambda w: bool(plan.config.systems[w.system].data),
        units=lambda w: plan.config.systems[w.system].units,
    script:
        "../scripts/sweep.py"


rule own_page:
    """One page with each answer in words, its plot and any sweep."""
    input:
        shown=[path for e in own_entries() for path in [*e["answers"].values(), *e["pictures"]]],
        code=code_of("own_page"),
    output:
        "results/discover/index.html",
    log:
        "results/logs/own_page.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **LIGHT,
    params:
        entries=lambda _: own_entries(),
        failed=last_failure(PAGE),
    script:
        "../scripts/own_page.py"


rule mine:
    """Your own systems, and nothing of the paper."""
    input:
        "results/discover/index.html",
