import re
from dataclasses import asdict

from snakemake.exceptions import WorkflowError

from equiseek_pipeline.published_oracles import require_settings
from equiseek_pipeline.code_digests import FOR_PRUNING, FOR_TRAINING, PARSER, code_digest
from equiseek_pipeline.draws import Draws
from equiseek_pipeline.files import FIGURES, Files
from equiseek_pipeline.hooks import Hooks, load_plan, stopping_on_faults
from equiseek_pipeline.upkeep import PAGE, batch_file, last_failure

plan = load_plan(workflow, config)
files, draws, hooks = Files(plan), Draws(plan), Hooks(plan, workflow)
RUN = "{system}_M{branches}_{mode}"
PAPER_VALUES = os.path.relpath(HERE / "resources/paper.yaml")


wildcard_constraints:
    preset="quick|paper",
    scope="shared|quick|paper",
    system=r"\w[\w-]*",
    branches=r"\d+",
    mode="analytic|oracle",


def one_of(names):
    """A wildcard's constraint."""
    return "|".join(map(re.escape, names)) or "(?!)"


def none_of(names):
    return rf"(?!(?:{one_of(names)})(?:\.|_M\d+_(?:oracle|analytic)\.))\w[\w-]*"


def complete_the_rules():
    """Every job has the one environment, and reruns when its script or what that imports changes."""
    for each in workflow.rules:
        if not each.norun:
            each.conda_env = str(ENVIRONMENTS / "environment.yaml")
        if each.script and "code" not in each.params.keys():
            folder = Path(each.basedir.get_path_or_uri(secret_free=True))
            each.set_params(code=code_of(folder / each.script))


def code_of(script, without=()):
    """A parameter that stands for the code of a job, without the modules that cannot affect it."""
    return lambda wildcards: code_digest(HERE / "scripts" / script, without)


def needs(megabytes, minutes, minutes_at_full_size=None):
    """A job's memory and time, which double on each retry."""

    def memory(wildcards, attempt):
        return megabytes * 2 ** (attempt - 1)

    def time(wildcards, attempt):
        is_full_size = minutes_at_full_size and "paper" in list(wildcards)
        return (minutes_at_full_size if is_full_size else minutes) * 2 ** (attempt - 1)

    return {"mem_mb": memory, "runtime": time}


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
