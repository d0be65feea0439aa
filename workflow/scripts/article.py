"""What the replication article says of a run."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mode
from typing import Any

import numpy as np
import pandas as pd
import yaml

import article_experiments
from equiseek.answers.result import Result
from equiseek.models.options import ModelOptions
from equiseek.storage import Record, load_record
from equiseek.study.closing import NO_GROUP, in_the_paper
from equiseek.study.draws import caption
from equiseek.study.experiments.shipped import IN_THE_ARTICLE
from equiseek.study.formulas import equations_of, value_of, with_named_constants
from equiseek.study.plan import Settings
from equiseek.study.running import running
from equiseek.study.typesetting import Rows, rows_of, write_article
from table_claims import FIELDS, GENERAL, by_figure, title_of
from table_matrices import DECIMALS

CHANGED = " †"  # marks a group that the paper's own protocol does not give


@dataclass(frozen=True)
class Replication:
    preset: str
    paper: Mapping[str, Any]
    simulations: Sequence[Settings]
    oracles: Sequence[Settings]
    oracles_were_published: bool
    experiments: Mapping[str, pd.DataFrame]  # the runs of each
    experiments_were_published: bool
    systems: Mapping[str, str]  # behind Figures 3 to 6
    runs: Mapping[str, Record]
    groups: Mapping[str, Result]
    figures: Mapping[Path, str]  # each with its caption
    tables: Mapping[str, pd.DataFrame]


def contents(run: Replication) -> dict[str, object]:
    claims, readings = run.tables["claims"], run.tables.get("readings")
    tally = by_figure(claims)
    differing = claims[(claims["Outcome"] == "differs") & (claims["Figure"] != GENERAL)]
    figures = {path.stem.removeprefix("figure"): text for path, text in run.figures.items()}
    return {
        "preset": run.preset,
        "oracles_were_published": run.oracles_were_published,
        "experiments": article_experiments.contents(run.experiments),
        "experiments_were_published": run.experiments_were_published,
        "systems": [_system(simulation) for simulation in run.simulations],
        "simulations": _simulations(run.simulations),
        "oracles": _oracles(run.oracles),
        "hyperparameters": rows_of(run.tables["hyperparameters"]),
        "groups": _groups(run),
        "agreement": _agreement(run),
        "captions": figures,
        "figure_systems": {n: run.systems[f"figure{n}"].capitalize() for n in "456"},
        "tally": rows_of(tally),
        "totals": {key: str(value) for key, value in tally.iloc[-1].items()},
        "claims": _claims(claims),
        "differing": rows_of(differing[["Claim", "Paper", "Ours"]]),
        "readings": None if readings is None else rows_of(readings),
        "changed": _changed_runs(run),
        "spreads": sorted(
            {str(r.settings["protocol"]["initial_spread"]) for r in run.runs.values()}
        ),
        "matrices": _matrices(run),
        "seeds": _seeds(run),
    }


def _side_by_side(heading: str, columns: Iterable[tuple[str, Mapping[str, object]]]) -> Rows:
    """Systems with the same settings share a column."""
    names: dict[tuple[tuple[str, object], ...], list[str]] = {}
    for name, column in columns:
        names.setdefault(tuple(column.items()), []).append(name.capitalize())
    table = pd.DataFrame({", ".join(each): dict(column) for column, each in names.items()})
    return rows_of(table.reset_index(names=heading))


def _system(simulation: Settings) -> dict[str, object]:
    definition = simulation["system"]
    parameters = definition.get("parameters") or {}
    model = with_named_constants(definition["equations"], ModelOptions(parameters=parameters))
    return {
        "name": simulation["name"].capitalize(),
        "equations": equations_of(model),
        "parameters": [value_of(name, value) for name, value in parameters.items()],
    }


def _simulations(simulations: Sequence[Settings]) -> Rows:
    def column(settings: Settings) -> dict[str, object]:
        return {
            "Trajectories × steps": "{trajectories} × {steps}".format(**settings),
            "Time step": f"{settings['dt']:g}",
            "Range of the starting points": "{:g} to {:g}".format(*settings["box"]),
            "Samples: oracle, validation, ESM": "{train}, {validation}, {esm}".format(
                **settings["split"]
            ),
        }

    return _side_by_side("Simulation", ((each["name"], column(each)) for each in simulations))


def _oracles(oracles: Sequence[Settings]) -> Rows:
    def column(settings: Settings) -> dict[str, object]:
        decay = ", with cosine decay" * settings["cosine_decay"]
        return {
            "Hidden layers": ", ".join(map(str, settings["hidden"])),
            "Activation": f"{settings['activation'][:2].title()}LU",
            "Epochs": settings["epochs"],
            "Mini-batch size": settings["batch_size"],
            "Adam's learning rate": f"{settings['learning_rate']:g}{decay}",
            "Standardised data": "yes" if settings["standardise"] else "no",
        }

    return _side_by_side("Oracle", ((each["name"], column(each)) for each in oracles))


def _groups(run: Replication) -> Rows:
    rows = [["System", "M", "Field", "The paper", "Ours", "Local minima", "Group metric"]]
    for name, group in run.groups.items():
        about = group.details
        metric = about["group_metric"]
        ours = f"{group.name}, order {group.order}" if group.order else NO_GROUP
        rows.append(
            [
                about["system"].capitalize(),
                str(about["branches"]),
                FIELDS[about["mode"]],
                in_the_paper(run.paper, about["system"], about["branches"]) or "not run",
                ours + (CHANGED if group.order and _changes_of(run, name) - {"linearised"} else ""),
                str(about["local_minima"]),
                "" if metric is None else f"{metric:.1e}",
            ]
        )
    return rows


def _agreement(run: Replication) -> dict[str, int]:
    """Of the runs that the paper has, how many end as they do there."""
    pairs = [row[3:5] for row in _groups(run)[1:] if row[3] != "not run"]
    same = [ours for theirs, ours in pairs if ours.removesuffix(CHANGED).endswith(theirs)]
    changed = sum(ours.endswith(CHANGED) for ours in same)
    return {"runs": len(pairs), "same": len(same), "changed": changed}


def _claims(claims: pd.DataFrame) -> list[dict[str, object]]:
    """By run, whose title stands before the colon of each claim."""
    parts = claims["Claim"].str.split(": ", n=1, expand=True)
    table = claims.assign(Claim=parts[1])[["Claim", "Paper", "Ours", "Rule", "Outcome"]]
    return [
        {
            "title": title if figure == GENERAL else f"{title} (Figure {figure})",
            "rows": rows_of(rows)[1:],
        }
        for (title, figure), rows in table.groupby([parts[0], claims["Figure"]], sort=False)
    ]


def _changed_runs(run: Replication) -> dict[str, list[str]]:
    """The runs to which each change of the paper's protocol was applied."""
    return {
        change: [
            title_of(run.runs[name]) for name in run.groups if change in _changes_of(run, name)
        ]
        for change in ("refined", "held_out", "raised", "linearised")
    }


def _changes_of(run: Replication, name: str) -> set[str]:
    about = run.groups[name].details
    applies = {
        "refined": about["refined"],
        "held_out": about["held_out"],
        "raised": about["tolerance"] > about["literal_tolerance"],
        "linearised": run.runs[name].settings["protocol"]["linearisation"],
    }
    return {change for change, is_made in applies.items() if is_made}


def _matrices(run: Replication) -> list[dict[str, object]]:
    """Of the runs in the table of matrices, with that table's metrics."""
    table, appendix = run.tables["matrices"], []
    for system, lines in table.groupby("System", sort=False):
        trained = [g for g in run.groups.values() if g.details["system"] == system]
        group = max(trained, key=lambda g: (g.details["mode"] == "oracle", g.details["branches"]))
        as_text = np.vectorize(f"{{:.{DECIMALS}f}}".format)
        summary = lines.iloc[0].reindex(["Group metric", "Best decimals", "Metric after rounding"])
        appendix.append(
            {
                "title": f"{system.capitalize()}, M = {group.details['branches']}",
                "elements": [as_text(element.matrix).tolist() for element in group.elements],
                "metrics": summary.fillna("").tolist(),
            }
        )
    return appendix


def _seeds(run: Replication) -> Rows:
    """The seed that most jobs share is named last, and without a list."""
    seeds = {f"{each['name'].capitalize()}, simulation": each["seed"] for each in run.simulations}
    seeds |= {f"{each['name'].capitalize()}, its oracle": each["seed"] for each in run.oracles}
    titles = {each["run"]: f"Figure 2, training {k}" for k, each in run.paper["figure2"].items()}
    for name, record in run.runs.items():
        seeds[titles.get(name) or title_of(record)] = record.settings["seed"]
    usual = mode(seeds.values())
    chosen = [
        [str(seed), "; ".join(name for name in seeds if seeds[name] == seed)]
        for seed in sorted(set(seeds.values()) - {usual})
    ]
    return [["Seed", "Used by"], *chosen, [str(usual), "every other simulation and training"]]


def main(job: Any) -> None:
    given, params = job.input, job.params
    captions = map(caption, map(Path, given.captions), params.seeds)
    tables = {Path(p).stem: pd.read_csv(p, dtype=str, keep_default_na=False) for p in given.tables}
    replication = Replication(
        preset=job.wildcards.preset,
        paper=yaml.safe_load(Path(given.paper).read_bytes()),
        simulations=params.simulations,
        oracles=params.oracles,
        oracles_were_published=params.oracles_were_published,
        experiments={name: pd.read_csv(given[name]) for name in IN_THE_ARTICLE},
        experiments_were_published=params.experiments_were_published,
        systems=params.systems,
        runs={Path(path).stem: load_record(path) for path in [*given.figure2, *given.runs]},
        groups={Path(path).stem: Result.load(path) for path in given.groups},
        figures=dict(zip(map(Path, given.figures), captions, strict=True)),
        tables=tables,
    )
    pictures = {path.name: path for path in replication.figures}
    write_article(Path(job.output[0]), given.templates, pictures, contents(replication))


if __name__ == "__main__":
    with running(snakemake):
        main(snakemake)
