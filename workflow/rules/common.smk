import os
import re
import sys
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from snakemake.exceptions import WorkflowError

import equiseek
from equiseek.pipeline.config import validate
from equiseek.pipeline.draws import counted, key_of
from equiseek.dynamics.system_file import read_yaml
from equiseek.pipeline.contents import code_stamp
from equiseek.pipeline.job import use_plain_interpreter_path
from equiseek.oracles.published import require_settings
from equiseek.pipeline.plan import Plan
from equiseek.pipeline.summary import summarise
from equiseek.pipeline.upkeep import PAGE, Upkeep, batch_file, failed_members
from equiseek.pipeline.upkeep import last_failure, mark_retries, note_failure


@contextmanager
def stopping_on_faults():
    try:
        yield
    except equiseek.InputError as error:
        print(f"The configuration cannot be used.\n{error}", file=sys.stderr, flush=True)
        raise SystemExit(2) from None


def load_plan():
    from snakemake.utils import update_config

    as_text = {}
    with stopping_on_faults():
        for path in ["config.yaml", *workflow.config_settings.configfiles]:
            if Path(path).is_file():
                update_config(as_text, read_yaml(Path(path)))
        return Plan(validate(config, as_text))


use_plain_interpreter_path()
plan = load_plan()
if workflow.is_main_process:
    mark_retries(plan)
FIGURES = ["1", "2", "3", "4", "5", "6", "A1"]
TABLES = ["hyperparameters", "matrices", "claims"]
ENVIRONMENT = "../../envs/environment.yaml"
RUN = "{system}_M{branches}_{mode}"
CAPTIONS = os.path.relpath(Path(workflow.basedir, "workflow/report"))
PAPER_VALUES = os.path.relpath(Path(workflow.basedir, "workflow/resources/paper.yaml"))
DRAWS = os.path.relpath(Path(workflow.basedir, "workflow/resources/draws.json"))
PUBLISHED_ORACLES = "results/published/oracles"
PAPER_SYSTEMS = list(dict.fromkeys(plan.paper_figures.values()))
# A timed job takes every local core, so that it runs alone. A cluster gives it cores of its own.
ALONE = 1 if workflow.non_local_exec else workflow.cores


wildcard_constraints:
    preset="quick|paper",
    scope="shared|quick|paper",
    system=r"\w[\w-]*",
    branches=r"\d+",
    mode="analytic|oracle",
    variant="standard|narrow|radius0",


def one_of(names):
    """A wildcard's constraint."""
    return "|".join(map(re.escape, names)) or "(?!)"


def none_of(names):
    return rf"(?!(?:{one_of(names)})(?:\.|_M\d+_(?:oracle|analytic)\.))\w[\w-]*"


def code_of(script):
    """Stands for the library files that a script imports, so that editing one reruns the rule."""
    return [code_stamp(Path(workflow.basedir, "workflow/scripts", f"{script}.py"))]


def needs(megabytes, minutes, minutes_at_full_size=None):
    """A job's memory and time, which double on each retry."""

    def memory(wildcards, attempt):
        return megabytes * 2 ** (attempt - 1)

    def time(wildcards, attempt):
        is_full_size = minutes_at_full_size and "paper" in list(wildcards)
        return (minutes_at_full_size if is_full_size else minutes) * 2 ** (attempt - 1)

    return {"mem_mb": memory, "runtime": time}


LIGHT = needs(megabytes=1000, minutes=10)


def scope_of(preset, mode):
    return "shared" if mode == "analytic" else preset


def run_file(folder, preset, system, branches, mode, suffix="h5"):
    return f"results/{scope_of(preset, mode)}/{folder}/{system}_M{branches}_{mode}.{suffix}"


def pruned_runs(preset, *systems):
    return [run_file("pruned", preset, *run) for run in plan.runs(*systems)]


def group_files(preset, *systems):
    return [f"results/{preset}/groups/{s}_M{m}_{mode}.json" for s, m, mode in plan.runs(*systems)]


def esm_settings(wildcards):
    if (wildcards.scope == "shared") != (wildcards.mode == "analytic"):
        raise WorkflowError("Analytic runs are in results/shared, and oracle runs in a preset.")
    return plan.esm(wildcards.scope, wildcards.system, int(wildcards.branches), wildcards.mode)


def esm_inputs(wildcards):
    system, scope = wildcards.system, wildcards.get("scope", "quick")
    if wildcards.mode == "analytic":
        return [f"results/shared/simulations/{system}.h5"]
    if system in plan.recorded:
        return [plan.samples_file(system), plan.oracle_file(scope, system)]
    samples = "unseen" if scope in plan.trained[system].held_out else "simulations"
    return [f"results/shared/{samples}/{system}.h5", plan.oracle_file(scope, system)]


def matching_published_oracle(wildcards):
    path = Path(PUBLISHED_ORACLES, f"{wildcards.system}.h5")
    with stopping_on_faults():
        require_settings(path, plan.oracle("paper", path.stem), plan.simulation(path.stem))
    return str(path)


def draws_of(preset, *systems):
    """The runs whose seed was chosen, by their files' names."""
    draws = {}
    for system, branches, mode in plan.chosen_runs(*systems):
        scope = scope_of(preset, mode)
        experiment = plan.experiment(scope, plan.esm(scope, system, branches, mode))
        label = f"M = {branches}, {'equations' if mode== 'analytic' else mode}"
        draws[f"{system}_M{branches}_{mode}"] = counted(Path(DRAWS), label, experiment)
    return draws


def draws_of_figure2():
    return {
        f"figure2_{t}": counted(Path(DRAWS), f"T{t}", plan.experiment("shared", plan.figure2(t)))
        for t in "ab"
    }


def chosen_seeds(preset, number):
    """What a figure's caption says about its seeds."""
    system = plan.paper_figures.get(f"figure{number}")
    draws = draws_of(preset, system) if system else draws_of_figure2() if number == "2" else {}
    return [str(draw) for draw in draws.values()]


def unseen_trajectories(wildcards):
    wanted = wildcards.scope in plan.trained[wildcards.system].unseen_tolerance
    return [f"results/shared/unseen/{wildcards.system}.h5"] if wanted else []


def readings_behind_claims(wildcards):
    """A run on held-out samples cannot itself say what the paper's split gives."""
    wanted = any(wildcards.preset in plan.trained[name].held_out for name in PAPER_SYSTEMS)
    return [f"results/{wildcards.preset}/tables/readings.csv"] if wanted else []


def figure_outputs(stem, caption, category, label):
    """A PDF, and a PNG that goes into the report."""
    png = report(
        f"{stem}.png", caption=f"../report/{caption}.rst", category=category, labels={"name": label}
    )
    return {"pdf": f"{stem}.pdf", "png": png}


def caption_of(number):
    return "training" if number in ("4", "5", "6") else f"figure{number}"


def paper_figure(number):
    stem = f"results/{{preset}}/figures/figure{number}"
    return figure_outputs(stem, caption_of(number), "Figures ({preset})", f"Figure {number}")


def table_outputs(folder, name, caption=None):
    """Three formats to keep, and a page that the report can show."""
    page = report(
        f"results/report/{folder.split('/')[1]}_{name}.html",
        caption=f"../report/{caption or name}.rst",
        category="Tables",
        labels={"name": name},
    )
    return {kind: f"{folder}/{name}.{kind}" for kind in ("csv", "md", "tex")} | {"html": page}


def seeded_files(runs):
    searches = dict.fromkeys(f"{system}_discover" for system, *_ in runs)
    stems = ["{}_M{}_{}_{}".format(*run) for run in runs]
    return [f"results/robustness/runs/{stem}.json" for stem in [*stems, *searches]]


def recorded_runs():
    names = [name for name in plan.config.robustness.recordings.dt if name in PAPER_SYSTEMS]
    return [f"results/robustness/runs/{name}_recording.json" for name in names]


def batch_files(wildcards):
    name = wildcards.system
    return [batch_file(name, number) for number in sorted(plan.sweeps[name])]


def own_entries():
    """What the page of the user's own systems shows."""
    entries = []
    for name in own_systems():
        stem = f"results/discover/{name}"
        answers = {"Sweep": f"{stem}.csv"} if name in plan.sweeps else {"Default": f"{stem}.json"}
        pictures = [f"{stem}.png"]
        if name in plan.trained:
            runs = zip(plan.runs(name), group_files("quick", name))
            answers |= {f"ESM, M = {m}, {mode}": path for (_, m, mode), path in runs}
            answers["ESM, the matrices"] = f"results/quick/tables/esm_{name}.csv"
            pictures.append(f"results/quick/figures/esm_{name}.png")
        units = plan.config.systems[name].units
        entries.append({"name": name, "answers": answers, "pictures": pictures, "units": units})
    return entries


def own_systems():
    return [name for name in plan.config.systems if name not in plan.paper_figures.values()]


def paper_results(preset):
    tables = [*TABLES, "readings"] if preset == "paper" else TABLES
    return [
        *expand(f"results/{preset}/figures/figure{{n}}.{{kind}}", n=FIGURES, kind=["pdf", "png"]),
        *expand(
            f"results/{preset}/tables/{{name}}.{{kind}}", name=tables, kind=["csv", "md", "tex"]
        ),
        *group_files(preset),
        f"results/{preset}/index.html",
    ]


def everything(preset):
    own_figures = [f"{preset}/figures/esm_{name}" for name in own_systems() if name in plan.trained]
    own_figures += [f"discover/{name}" for name in own_systems()]
    own_results = [f"results/{stem}.png" for stem in own_figures]
    if own_systems() and preset == "quick":
        own_results.append("results/discover/index.html")
    own_tables = [name for name in own_systems() if name in plan.trained]
    own_results += [f"results/{preset}/tables/esm_{name}.csv" for name in own_tables]
    return [*paper_results(preset), *own_results]


def prepare_the_study():
    upkeep = Upkeep(plan, workflow.dag)
    upkeep.remove_leftovers(workflow.configfiles)
    upkeep.clear_logs()


def report_failures():
    """The page's own rule cannot run without all its inputs, so it is written here."""
    from equiseek.pipeline.own_page import Entry, write_page

    if failures := Upkeep(plan, workflow.dag).settle_failures():
        write_page(PAGE, [Entry(**each) for each in own_entries()], failures)
        note_failure(PAGE)
        print_summary(failures)


def print_summary(failures=None):
    files = [*group_files("quick"), *group_files("paper")]
    files += [f"results/discover/{name}.json" for name in plan.config.systems]
    failures = dict(failures or {})
    for name, batches in plan.sweeps.items():
        if labels := failed_members(name, batches):
            count = len(plan.config.systems[name].members)
            failures[name] = f"{len(labels)} of {count} members failed, such as {labels[0]}."
    existing = [Path(name) for name in files if Path(name).exists()]
    print(summarise(existing, failures), file=sys.stderr)
