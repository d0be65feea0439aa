"""The project's own experiments, which `robustness`, `linearisation`, `draws` and `beyond` run."""

from collections.abc import Iterator
from typing import Any

from equiseek.study.draws import key_of
from equiseek.study.experiment_config import ExperimentEntry
from equiseek.study.experiments.design import Design
from equiseek.study.plan import Plan

PREFIX = "paper."  # which no name in config.yaml can have
IN_THE_ARTICLE = ("robustness", "subgroups", "protocols", "ablation", "noise")
UNREPELLED = {"amplitude": {"start": 1e-30, "end": 1e-30}}
# The default with one thing taken away. M is fixed, so that no further round makes up for it.
ABLATIONS: dict[str, dict[str, Any]] = {
    "default": {},
    "no further branches": {"branches": 60},
    "20 branches": {"branches": 20},
    "no standard units": {"branches": 60, "standardise": False},
    "no refinement": {"branches": 60, "refine": False},
    "the paper's learning rate": {"branches": 60, "learning_rate": 1e-3},
    "no repetition loss": {"branches": 60, **UNREPELLED},
    "no training, only refinement": {"branches": 60, "learning_rate": {"start": 1e-9, "end": 1e-9}},
}


def designs_of(plan: Plan) -> dict[str, Design]:
    """The user's experiments, and ours."""
    entries = {name: [entry] for name, entry in plan.config.experiments.items()}
    for name, make in SHIPPED.items():
        entries[PREFIX + name] = [ExperimentEntry(**each) for each in make(plan)]
    return {name: Design(name, each, plan) for name, each in entries.items()}


def _robustness(plan: Plan) -> Iterator[dict[str, Any]]:
    """Every run that the config has, by the letter of its protocol, on other seeds."""
    study = plan.config.robustness
    for system, branches, mode in plan.runs():
        is_costly = mode == "oracle" and (system, branches) in plan.largest_runs()
        name = plan.protocol_name(system)
        protocols: dict[str, Any] = {name: {"protocol": name}}
        if system == plan.config.figures.figure3:
            protocols[f"{name}, σ₀ = {study.narrow_sigma:g}"] = {
                "protocol": name,
                "sigma": study.narrow_sigma,
            }
        yield {
            "systems": [system],
            "mode": mode,
            "seeds": study.oracle_seeds if is_costly else study.seeds,
            "vary": {"branches": [branches], "protocol": protocols},
        }


def _subgroups(plan: Plan) -> Iterator[dict[str, Any]]:
    """Around as many branches as Figure 4's group has elements, where the paper's tests apply."""
    system, study = plan.config.figures.figure4, plan.config.robustness
    yield {
        "systems": [system],
        "seeds": study.seeds,
        "settings": {"protocol": plan.protocol_name(system)},
        "vary": {"branches": study.few_branches},
    }


def _linearisation(plan: Plan) -> Iterator[dict[str, Any]]:
    for system, branches in plan.largest_runs():
        yield {
            "systems": [system],
            "mode": "oracle",
            "seeds": plan.config.robustness.radius0_seeds,
            "settings": {"protocol": plan.protocol_name(system), "branches": branches},
            "vary": {"evaluation": {"radius 0": {"linearisation": []}, "cached": {}}},
            "batch": 1,
        }


def _recorded(plan: Plan) -> Iterator[dict[str, Any]]:
    if plan.noisy_recordings:
        yield {"systems": list(plan.noisy_recordings), "seeds": plan.config.robustness.oracle_seeds}


def _protocols(plan: Plan) -> Iterator[dict[str, Any]]:
    yield {
        "systems": list(plan.random_systems),
        "seeds": plan.config.beyond.seeds,
        "vary": {"protocol": ["paper", "default"]},
    }


def _ablation(plan: Plan) -> Iterator[dict[str, Any]]:
    yield {
        "systems": _up_to(plan, plan.config.beyond.ablation_variables),
        "seeds": plan.config.beyond.seeds,
        "vary": {"change": ABLATIONS},
    }


def _noise(plan: Plan) -> Iterator[dict[str, Any]]:
    first_draws = [name for name in plan.random_systems if name.endswith("_0")]
    yield {
        "systems": [
            k for k in _up_to(plan, plan.config.beyond.noise_variables) if k in first_draws
        ],
        "seeds": plan.config.beyond.seeds,
        "vary": {"noise": plan.config.beyond.noise, "protocol": ["paper", "default"]},
        "mode": "oracle",
    }


def _up_to(plan: Plan, variables: int) -> list[str]:
    return [name for name, (n, _) in plan.random_systems.items() if n <= variables]


def _draws(plan: Plan) -> Iterator[dict[str, Any]]:
    """Each run whose seed was chosen, labelled by its name and by the key of its settings."""
    figure = plan.config.figures.figure2
    runs = {"figure2": ("shared", plan.figure2("a"), figure.protocol)}
    for preset in ("quick", "paper"):
        for system, branches, mode in plan.chosen_runs():
            scope = "shared" if mode == "analytic" else preset
            settings = plan.esm(scope, system, branches, mode)
            runs[f"{scope}_{system}_M{branches}_{mode}"] = (
                scope,
                settings,
                plan.protocol_name(system),
            )
    for name, (scope, run, protocol) in runs.items():
        own = {"protocol": protocol, "branches": run["branches"], "refine": run["refine"]}
        own |= {"removals": None} if name == "figure2" else {}
        own |= {} if scope == "shared" else {"oracle": scope}
        yield {
            "systems": [run["system"]],
            "mode": run["mode"],
            "seeds": plan.config.robustness.seeds,
            "vary": {"draw": {name: own}, "key": {key_of(plan.experiment(scope, run)): {}}},
        }


SHIPPED = {
    "robustness": _robustness,
    "subgroups": _subgroups,
    "linearisation": _linearisation,
    "recorded": _recorded,
    "protocols": _protocols,
    "ablation": _ablation,
    "noise": _noise,
    "draws": _draws,
}
