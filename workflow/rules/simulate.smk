rule simulate:
    """Trajectories, derivatives and the three-way split."""
    input:
        recipe=recipe("simulate", without=PARSER),
    output:
        "results/shared/simulations/{system}.h5",
    log:
        "results/logs/simulate_{system}.log",
    priority: 4
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        settings=lambda w: plan.simulation(w.system),
        # What the parser gives stands for the parser, here and in every later rule.
        equations=lambda w: plan.parsed(w.system),
    script:
        "../scripts/simulate.py"


use rule simulate as simulate_unseen with:
    input:
        recipe=recipe("simulate_unseen", without=PARSER),
    output:
        "results/shared/unseen/{system}.h5",
    log:
        "results/logs/simulate_unseen_{system}.log",
    localrule: True  # which `use rule` does not inherit
    params:
        settings=lambda w: plan.unseen_simulation(w.system),


rule simulate_natural:
    """For the default protocol: single steps, from states at which the system's terms balance."""
    input:
        recipe=recipe("simulate_natural", without=(*PARSER, "equiseek.models")),
    output:
        "results/shared/simulations/{system}.h5",
    log:
        "results/logs/simulate_{system}.log",
    wildcard_constraints:
        system=one_of(plan.natural),
    priority: 4
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        settings=lambda w: plan.simulation(w.system),
        equations=lambda w: plan.parsed(w.system),
    script:
        "../scripts/simulate_natural.py"


ruleorder: simulate_natural > simulate
