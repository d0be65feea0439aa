# The project's own experiments. equiseek/study/experiments/shipped.py says what each varies.
from equiseek.study.draws import DRAWS
from equiseek.study.experiments.shipped import PREFIX, SHIPPED


use rule count_runs as count_our_runs with:
    input:
        batches=lambda w: designs[PREFIX + w.experiment].batch_files,
        groups=lambda w: expand(
            "results/discover/{name}.json", name=designs[PREFIX + w.experiment].systems
        ),
        recipe=recipe("count_our_runs"),
    output:
        **experiment_outputs("results/robustness", "{experiment}"),
    log:
        "results/logs/robustness_{experiment}.log",
    wildcard_constraints:
        experiment=one_of(SHIPPED),
    localrule: True
    params:
        rows=lambda w: designs[PREFIX + w.experiment].rows,


rule record_with_noise:
    """One of the paper's systems, as a laboratory would record it."""
    input:
        recipe=recipe("record_with_noise", without=PARSER),
    output:
        "results/shared/noisy/{system}.npy",
    log:
        "results/logs/record_{system}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        simulation=lambda w: plan.simulation_in_a_box(w.system),
        recording=plan.config.robustness.recordings.model_dump(),
    script:
        "../scripts/record_with_noise.py"


rule robustness:
    """How often each run of the config finds the whole group, and the paper's tests of that."""
    input:
        study_files(drawn=["robustness/robustness", "robustness/subgroups"]),
        study_files(drawn=["robustness/recorded"] if plan.noisy_recordings else []),


rule linearisation:
    """Cached linearisation beside the literal computation."""
    input:
        study_files(drawn=["robustness/linearisation"]),


rule beyond:
    """The paper's protocol beside the default, on random systems."""
    input:
        study_files(drawn=["robustness/protocols", "robustness/ablation", "robustness/noise"]),


rule draws:
    """Renew the counts that captions and claims quote, of how a chosen seed's run ends on others."""
    input:
        batches=lambda w: designs[f"{PREFIX}draws"].batch_files,
        recipe=recipe("draws"),
    # Like `publish`, it declares no output, because its file is tracked.
    log:
        "results/logs/draws.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        rows=lambda w: designs[f"{PREFIX}draws"].rows,
        target=DRAWS,
    script:
        "../scripts/draws.py"
