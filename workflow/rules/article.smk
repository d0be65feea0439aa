from equiseek.study.experiments.shipped import IN_THE_ARTICLE

CAPTIONS = [os.path.relpath(HERE / f"report/{caption_of(number)}.rst") for number in FIGURES]


rule article:
    """The replication article: the method, every figure and claim, and where we depart."""
    input:
        **{name: experiment_runs(name) for name in IN_THE_ARTICLE},
        templates=[template("article"), template("style")],
        paper=PAPER_VALUES,
        figures=expand("results/{{preset}}/figures/figure{number}.pdf", number=FIGURES),
        captions=CAPTIONS,
        tables=lambda w: files.tables(w.preset, "csv"),
        runs=files.runs("{preset}", *plan.paper_systems),
        groups=files.runs("{preset}", *plan.paper_systems, suffix="json"),
        figure2=files.figure2_runs,
        recipe=recipe("article"),
    output:
        "results/{preset}/article.pdf",
    log:
        "results/logs/article_{preset}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        simulations=lambda w: [plan.simulation(name) for name in plan.paper_systems],
        oracles=lambda w: [plan.oracle(w.preset, name) for name in plan.paper_systems],
        oracles_were_published=lambda w: w.preset == "paper" and plan.config.published_oracles,
        experiments_were_published=lambda w: not makes_its_experiments(w),
        systems=plan.paper_figures,
        seeds=lambda w: [draws.caption(w.preset, number) for number in FIGURES],
    script:
        "../scripts/article.py"


rule overview:
    """One page with every figure, group and claim, and the preset's folder of the paper's groups."""
    input:
        figures=expand("results/{{preset}}/figures/figure{number}.png", number=FIGURES),
        captions=CAPTIONS,
        groups=files.runs("{preset}", *plan.paper_systems, suffix="json"),
        own_groups=files.own_groups("{preset}"),
        claims="results/{preset}/tables/claims.csv",
        recipe=recipe("overview"),
    output:
        page="results/{preset}/index.html",
        groups=files.groups("{preset}", *plan.paper_systems),
    log:
        "results/logs/overview_{preset}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        seeds=lambda w: [draws.caption(w.preset, number) for number in FIGURES],
    script:
        "../scripts/overview.py"


rule group_file:
    """One group in that folder, when it is asked for by name."""
    input:
        lambda w: files.run(w.preset, w.system, w.branches, w.mode, "json"),
    output:
        f"results/{{preset}}/groups/{RUN}.json",
    log:
        "results/logs/group_{preset}_{system}_M{branches}_{mode}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    shell:
        "cp {input:q} {output:q} 2>{log:q}"


ruleorder: group_file > overview
