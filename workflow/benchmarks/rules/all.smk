# A timed job takes every local core, so that it runs alone. A cluster gives it cores of its own.
ALONE = 1 if workflow.non_local_exec else workflow.cores
RECORDED_RUNS = [
    f"results/robustness/runs/{name}_recording.json"
    for name in plan.config.robustness.recordings.dt
    if name in plan.paper_systems
]


wildcard_constraints:
    variant="standard|narrow|radius0",


def seeded_files(runs):
    searches = dict.fromkeys(f"{system}_discover" for system, *_ in runs)
    stems = ["{}_M{}_{}_{}".format(*run) for run in runs]
    return [f"results/robustness/runs/{stem}.json" for stem in [*stems, *searches]]


include: "robustness.smk"
include: "draws.smk"
include: "benchmarks.smk"
