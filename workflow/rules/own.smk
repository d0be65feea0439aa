rule discover:
    """The group of one system or recording, by second-order search."""
    input:
        sources=own_files,
        recipe=recipe("discover", sources),
    output:
        **figure_outputs("results/discover/{system}", "discover", "Your systems", "{system}"),
        group="results/discover/{system}.json",
    log:
        "results/logs/discover_{system}.log",
    benchmark:
        "results/runtimes/discover_{system}.tsv"
    wildcard_constraints:
        system=none_of(plan.sweeps),
    conda:
        "../../envs/environment.yaml"
    resources:
        **needs(megabytes=2000, minutes=10),
    params:
        settings=lambda w: plan.discovery(w.system),
    script:
        "../scripts/discover.py"


rule read_recording:
    """A recording as whitened samples, split by blocks of time."""
    input:
        sources=own_files,
        recipe=recipe("read_recording", sources, without=FOR_PRUNING),
    output:
        "results/shared/recordings/{system}.h5",
    log:
        "results/logs/read_{system}.log",
    priority: 3
    conda:
        "../../envs/environment.yaml"
    resources:
        **needs(megabytes=2000, minutes=10),
    params:
        settings=lambda w: plan.recording(w.system),
    script:
        "../scripts/read_recording.py"


use rule table_matrices as table_own_matrices with:
    input:
        groups=lambda w: [
            files.run(w.preset, w.system, max(plan.sizes(w.system)), "oracle", "json")
        ],
        recipe=recipe("table_own_matrices"),
    output:
        **table_outputs("results/{preset}/tables", "esm_{system}", "matrices"),
    log:
        "results/logs/table_matrices_{preset}_{system}.log",
    localrule: True


rule sweep_batch:
    """Several members of a sweep in one job, since starting a job takes longer than many answers."""
    input:
        sources=own_files,
        recipe=recipe("sweep_batch", sources),
    output:
        r"results/sweeps/{system}/batch{batch,\d+}.json",
    log:
        "results/logs/sweep_{system}_{batch}.log",
    conda:
        "../../envs/environment.yaml"
    resources:
        **needs(megabytes=2000, minutes=60),
    params:
        settings=lambda w: plan.batch(w.system, int(w.batch)),
        failed=lambda w: last_failure(batch_file(w.system, w.batch)),
    script:
        "../scripts/sweep_batch.py"


rule sweep:
    """The group along a sweep, as a table and a figure."""
    input:
        batches=lambda w: [batch_file(w.system, number) for number in sorted(plan.sweeps[w.system])],
        recipe=recipe("sweep"),
    output:
        **figure_outputs("results/discover/{system}", "sweep", "Your systems", "{system}"),
        **table_outputs("results/discover", "{system}", "sweep"),
    log:
        "results/logs/sweep_{system}.log",
    wildcard_constraints:
        system=one_of(plan.sweeps),
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        members=lambda w: [each.values for each in plan.config.systems[w.system].members],
        of_recordings=lambda w: bool(plan.config.systems[w.system].data),
        units=lambda w: plan.config.systems[w.system].units,
    script:
        "../scripts/sweep.py"


rule own_page:
    """One page with each answer in words, its plot and any sweep."""
    input:
        shown=[
            path for e in files.own_entries() for path in [*e["answers"].values(), *e["pictures"]]
        ],
        recipe=recipe("own_page"),
    output:
        "results/discover/index.html",
    log:
        "results/logs/own_page.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        entries=lambda _: files.own_entries(),
        failed=last_failure(PAGE),
    script:
        "../scripts/own_page.py"


rule own_article:
    """The write-up of your systems and experiments."""
    input:
        templates=[template("own_article"), template("style")],
        shown=files.in_the_own_article(),
        recipe=recipe("own_article"),
    output:
        "results/discover/article.pdf",
    log:
        "results/logs/own_article.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        systems=lambda _: files.own_systems(),
        experiments={name: each.model_dump() for name, each in plan.config.experiments.items()},
        files=lambda _: files.read_by_the_study(),
    script:
        "../scripts/own_article.py"


rule mine:
    """Your own systems and experiments, and nothing of the paper."""
    input:
        "results/discover/index.html",
        "results/discover/article.pdf",
