rule draw_figure1:
    """The architecture and a sketch of the loss."""
    input:
        recipe=recipe("draw_figure1"),
    output:
        **paper_figure("1"),
    log:
        "results/logs/figure1_{preset}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    script:
        "../scripts/figure_architecture.py"


rule draw_figure2:
    """Two SGD trainings and their loss landscapes."""
    input:
        runs=files.figure2_runs,
        simulation=f"results/shared/simulations/{plan.config.figures.figure2.system}.h5",
        recipe=recipe("draw_figure2"),
    output:
        **paper_figure("2"),
    log:
        "results/logs/figure2_{preset}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        settings=plan.config.figures.figure2.model_dump(mode="json"),
        seeds=lambda w: draws.caption(w.preset, "2"),
    script:
        "../scripts/figure_landscape.py"


rule draw_training:
    """Training curves and removals, for a system of your own."""
    input:
        runs=lambda w: files.runs(w.preset, w.system),
        recipe=recipe("draw_training"),
    output:
        **figure_outputs(
            "results/{preset}/figures/esm_{system}", "training", "Your systems", "{system} (ESM)"
        ),
    log:
        "results/logs/figure_{preset}_{system}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        seeds=lambda w: [str(draw) for draw in draws.of_runs(w.preset, w.system).values()],
    script:
        "../scripts/figure_training.py"


for figure, system in plan.paper_figures.items():

    rule:
        name:
            f"draw_{figure}"
        input:
            runs=files.runs("{preset}", system),
            recipe=recipe(f"draw_{figure}"),
        output:
            **paper_figure(figure.removeprefix("figure")),
        log:
            f"results/logs/{figure}_{{preset}}.log",
        localrule: True
        conda:
            "../../envs/environment.yaml"
        params:
            seeds=lambda w, number=figure[-1]: draws.caption(w.preset, number),
        script:
            "../scripts/figure_training.py"


rule draw_figureA1:
    """The oracles' loss curves."""
    input:
        oracles=lambda w: [plan.oracle_file(w.preset, system) for system in plan.paper_systems],
        recipe=recipe("draw_figureA1"),
    output:
        **paper_figure("A1"),
    log:
        "results/logs/figureA1_{preset}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    script:
        "../scripts/figure_oracles.py"


rule draw_figureB1:
    """The paper's protocol beside the default, on random systems."""
    input:
        protocols=experiment_runs("protocols"),
        noise=experiment_runs("noise"),
        ablation=experiment_runs("ablation"),
        recipe=recipe("draw_figureB1"),
    output:
        **paper_figure("B1"),
    log:
        "results/logs/figureB1_{preset}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    script:
        "../scripts/figure_beyond.py"


for number in FIGURES:

    rule:
        name:
            f"figure{number}"
        input:
            f"results/quick/figures/figure{number}.pdf",

    rule:
        name:
            f"paper_figure{number}"
        input:
            f"results/paper/figures/figure{number}.pdf",
