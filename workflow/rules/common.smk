import re
import time
from dataclasses import asdict

from snakemake.exceptions import WorkflowError

from equiseek.study.code_digests import FOR_EXPERIMENTS, FOR_PRUNING, FOR_TRAINING, PARSER
from equiseek.study.draws import Draws
from equiseek.study.engine import Engine
from equiseek.study.experiments.shipped import designs_of
from equiseek.study.files import FIGURES, Files
from equiseek.study.hooks import Hooks, load_plan, stopping_on_faults
from equiseek.study.published_oracles import require_settings
from equiseek.study.recipes import Recipes, require_file
from equiseek.study.upkeep import PAGE, batch_file, last_failure

engine = Engine(workflow, HERE)
engine.use_plain_interpreter_path()
plan = load_plan(engine, config)
files, draws, recipes, hooks = Files(plan), Draws(plan), Recipes(engine), Hooks(plan, engine)
designs = designs_of(plan)
RUN = "{system}_M{branches}_{mode}"
PAPER_VALUES = os.path.relpath(HERE / "resources/paper.yaml")


wildcard_constraints:
    preset="quick|paper",
    scope="shared|quick|paper",
    system=r"\w[\w-]*",
    branches=r"\d+",
    mode="analytic|oracle",


def environment_of(*rules):
    """For rules that train. It has CUDA if a profile gives them a GPU."""
    return f"../../envs/{'gpu' if engine.is_given_a_gpu(*rules) else 'environment'}.yaml"


def one_of(names):
    """A wildcard's constraint."""
    return "|".join(map(re.escape, names)) or "(?!)"


def none_of(names):
    return rf"(?!(?:{one_of(names)})(?:\.|_M\d+_(?:oracle|analytic)\.))\w[\w-]*"


def recipe(name, data=lambda wildcards: (), without=()):
    """An input that changes with the rule's `params`, with what its script imports, and with the
    content of `data`. The modules in `without` cannot affect the job.
    """

    def path(wildcards):
        hooks.arm()
        with stopping_on_faults():
            return recipes.file(name, wildcards, data(wildcards), without)

    return path


def sources(wildcards):
    """The recordings, models and graphs that a job reads."""
    batch = wildcards.get("batch")
    return plan.sources(wildcards.system, batch and int(batch))


def own_files(wildcards):
    return as_inputs(sources(wildcards), f"systems.{wildcards.system}")


def as_inputs(paths, key):
    """The recipe follows the content of those that no rule makes, so their dates do not count."""
    inputs = []
    for path in paths:
        if not recipes.is_given(path):
            inputs.append(path)
            continue
        with stopping_on_faults(f"{key}: "):
            require_file(path)
        # Snakemake would expand these signs, and takes a date in the future for a fault.
        if not re.search("[{}<]", path) and os.path.getmtime(path) < time.time():
            inputs.append(ancient(path))
    return inputs


def recordings(wildcards):
    """Those on which an ESM's claims are tested."""
    return sources(wildcards) if wildcards.system in plan.recorded else []


def own_recordings(wildcards):
    return own_files(wildcards) if wildcards.system in plan.recorded else []


def needs(megabytes, minutes, minutes_at_full_size=None):
    """A job's memory and time, which double on each retry."""

    def memory(wildcards, attempt):
        return megabytes * 2 ** (attempt - 1)

    def runtime(wildcards, attempt):
        is_full_size = minutes_at_full_size and "paper" in list(wildcards)
        return (minutes_at_full_size if is_full_size else minutes) * 2 ** (attempt - 1)

    return {"mem_mb": memory, "runtime": runtime}


def esm_runs(wildcards):
    """The settings of a job's runs: one value of M, or all of its system's."""
    scope, system, mode = wildcards.scope, wildcards.system, wildcards.mode
    if (scope == "shared") != (mode == "analytic"):
        raise WorkflowError("Analytic runs are in results/shared, and oracle runs in a preset.")
    sizes = [int(wildcards.branches)] if wildcards.get("branches") else plan.sizes(system)
    return [plan.esm(scope, system, branches, mode) for branches in sizes]


def esm_inputs(wildcards):
    return files.esm_inputs(wildcards.get("scope", "quick"), wildcards.system, wildcards.mode)


def of_figure3(folder, suffix):
    """Its runs are so short that starting one job for each would take most of their time."""
    sizes = plan.sizes(plan.config.figures.figure3)
    return [f"results/{{scope}}/{folder}/{{system}}_M{m}_{{mode}}.{suffix}" for m in sizes]


def matching_published_oracle(wildcards):
    path = own_or_shipped(f"results/published/oracles/{wildcards.system}.h5")
    with stopping_on_faults():
        require_settings(path, plan.oracle("paper", path.stem), plan.simulation(path.stem))
    return os.path.relpath(path)


def caption_of(number):
    return "training" if number in ("4", "5", "6") else f"figure{number}"


def figure_outputs(stem, caption, category, label):
    """A PDF, and a PNG that goes into the report."""
    png = report(
        f"{stem}.png", caption=f"../report/{caption}.rst", category=category, labels={"name": label}
    )
    return {"pdf": f"{stem}.pdf", "png": png}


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


def study_files(*studies, drawn=()):
    tables = expand("results/{study}.{kind}", study=[*studies, *drawn], kind=["csv", "md", "tex"])
    return tables + expand("results/{study}.{kind}", study=drawn, kind=["png", "pdf"])


def experiment_files(*names):
    """Of our own experiments: each one's runs, its table and its figure."""
    runs = [f"results/robustness/{name}_runs.csv" for name in names]
    return runs + study_files(drawn=[f"robustness/{name}" for name in names])


def experiment_runs(name):
    """The runs that an article quotes. Only the full preset, from scratch, makes them itself."""

    def path(wildcards):
        if makes_its_experiments(wildcards):
            return f"results/robustness/{name}_runs.csv"
        return os.path.relpath(own_or_shipped(f"results/published/robustness/{name}_runs.csv"))

    return path


def makes_its_experiments(wildcards):
    return wildcards.preset == "paper" and not plan.config.published_oracles


def template(name):
    return os.path.relpath(HERE / f"report/{name}.typ")


def batch_sources(wildcards):
    return designs[wildcards.experiment].sources(wildcards.name)


def experiment_outputs(folder, name):
    return {
        **figure_outputs(f"{folder}/{name}", "experiment", "Experiments", name),
        **table_outputs(folder, name, "experiment"),
        "runs": f"{folder}/{name}_runs.csv",
    }
