"""What the article on a study's own systems and experiments says."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from equiseek.answers.account import remarks_on, sections_of
from equiseek.answers.headline import headline
from equiseek.answers.notation import plural
from equiseek.answers.result import Result
from equiseek.models.options import ModelOptions
from equiseek.study.experiments.table import intervals, keys_of
from equiseek.study.file_digests import digests_of
from equiseek.study.formulas import equations_of, value_of, with_named_constants
from equiseek.study.running import running
from equiseek.study.sweep_table import in_short
from equiseek.study.tables import read_csv
from equiseek.study.typesetting import Rows, rows_of, write_article

MOST_EQUATIONS, MOST_ROWS, MOST_FILES, LONGEST_MAP = 12, 200, 40, 400


class Pictures(dict[str, Path]):
    def add(self, path: str) -> str:
        self[name := f"picture{len(self)}.pdf"] = Path(path)
        return name


def system_of(entry: dict[str, Any], pictures: Pictures) -> dict[str, Any]:
    stem, trained = f"results/discover/{entry['name']}", entry["runs"]
    system = {"name": entry["name"], "answer": None, "sweep": None, **_equations(entry)}
    if entry["is_sweep"]:
        table = in_short(read_csv(f"{stem}.csv"), entry["units"])
        system |= {"sweep": rows_of(table.head(MOST_ROWS)), "read": _of_a_sweep(entry, len(table))}
        system["headline"] = f"A sweep: {', '.join(table['Group'].unique()[:6])}"
    else:
        result = Result.load(f"{stem}.json")
        files = f"From {', '.join(entry['files'])}. " if entry["files"] else ""
        system |= {"answer": _answer(result), "read": files + result.details.get("read", "")}
        system["headline"] = headline(result)
    return system | {
        "picture": pictures.add(f"{stem}.pdf"),
        "runs": _runs([Result.load(path) for path in trained]) if trained else [],
        "training": trained and pictures.add(f"results/quick/figures/esm_{entry['name']}.pdf"),
    }


def _of_a_sweep(entry: dict[str, Any], count: int) -> str:
    files = f", from {entry['pattern']}" if entry["pattern"] else ""
    rest = f" The table shows the first {MOST_ROWS}." if count > MOST_ROWS else ""
    return f"A sweep of {plural(count, 'member')}{files}.{rest}"


def _equations(entry: dict[str, Any]) -> dict[str, Any]:
    if not (entry["equations"] or entry["model"]):
        return {"equations": [], "omitted": 0, "parameters": []}
    reading, parameters = entry["reading"], entry["reading"].get("parameters", {})
    options = ModelOptions(**reading | {"parameters": parameters | entry["swept"]})
    source = Path(entry["model"]) if entry["model"] else entry["equations"]
    lines = equations_of(with_named_constants(source, options))
    shown = lines if len(lines) <= MOST_EQUATIONS else lines[: MOST_EQUATIONS // 2]
    fixed = {name: value for name, value in parameters.items() if name not in entry["swept"]}
    return {
        "equations": shown,
        "omitted": len(lines) - len(shown),
        "parameters": [value_of(*each) for each in fixed.items()],
    }


def _answer(result: Result) -> dict[str, Any]:
    sections = [
        {
            "title": section.heading(len(section.entries)),
            "entries": [
                asdict(each) | ({"text": each.in_short} if len(each.text) > LONGEST_MAP else {})
                for each in section.entries
            ],
        }
        for section in sections_of(result, whole=False)
    ]
    notes = remarks_on(result, whole=False)
    return {
        "headline": headline(result),
        "reason": result.reason,
        "sections": sections,
        "notes": notes,
    }


def _runs(results: list[Result]) -> Rows:
    rows = [["M", "Field", "Seed", "Converged", "Left", "Answer"]]
    for result in results:
        about = result.details
        field = "equations" if about["mode"] == "analytic" else "oracle"
        counts = [about["seed"], about["converged"], len(about["trained"])]
        answer = " ".join([f"{headline(result)}.", result.reason or ""])
        rows.append([str(about["branches"]), field, *map(str, counts), answer])
    return rows


def experiment_of(name: str, entry: dict[str, Any], pictures: Pictures) -> dict[str, Any]:
    stem = f"results/experiments/{name}"
    table, runs = read_csv(f"{stem}.csv"), read_csv(f"{stem}_runs.csv")
    shown = table[[*keys_of(table), "seeds", "trained", "whole", "false"]].assign(
        interval=intervals(table),
        seconds=table["seconds"],
    )
    if (table["failed"] != "0").any():
        shown["failed"] = table["failed"]
    failures = runs["message"][runs["outcome"] == "failed"].value_counts().head(5)
    return {
        "name": name,
        "design": _design(entry, len(runs)),
        "table": rows_of(shown.head(MOST_ROWS)),
        "truths": _truths(table),
        "picture": pictures.add(f"{stem}.pdf"),
        "failures": [f"{text} ({plural(count, 'run')})" for text, count in failures.items()],
    }


def _design(entry: dict[str, Any], count: int) -> str:
    def written(settings: dict[str, Any]) -> str:
        return ", ".join(
            f"{k} = {v if isinstance(v, str) else json.dumps(v)}" for k, v in settings.items()
        )

    text = f"The ESM was run {plural(count, 'time')}, on seeds 0 to {entry['seeds'] - 1}"
    text += f", varying {' and '.join(entry['vary'])}." if entry["vary"] else "."
    fixed = entry["settings"] | {key: entry[key] for key in ("model", "noise") if entry[key]}
    fixed |= {} if entry["oracle"] == "quick" else {"oracle": entry["oracle"]}
    text += f" Every run had {written(fixed)}." if fixed else ""
    for levels in (each for each in entry["vary"].values() if isinstance(each, dict)):
        text += "".join(
            f" “{k}” stands for {written(v) or 'no change'}." for k, v in levels.items()
        )
    return f"{text} Other settings had their defaults."


def _truths(table: pd.DataFrame) -> str:
    sentences = []
    for _, line in table.drop_duplicates("system").iterrows():
        if not line["whole"]:
            sentences.append(f"{line['system']} has no listed finite group to judge its runs by.")
            continue
        proof = "was proved complete" if line["proved"] == "yes" else "was not proved complete"
        sentences.append(f"The group of {line['system']} is {line['group']}, and {proof}.")
    return " ".join(sentences)


def main(job: Any) -> None:
    pictures, params = Pictures(), job.params
    systems = [system_of(entry, pictures) for entry in params.systems]
    experiments = [experiment_of(name, each, pictures) for name, each in params.experiments.items()]
    names, files = [each["name"] for each in systems], params.files[:MOST_FILES]
    contents = {
        "subject": ", ".join(names) if 0 < len(names) <= 3 else "a study's systems",
        "systems": systems,
        "experiments": experiments,
        "files": [
            ["File", "SHA-256"],
            *([name, digest[:16]] for name, digest in zip(files, digests_of(files), strict=True)),
        ],
    }
    write_article(Path(job.output[0]), job.input.templates, pictures, contents)


if __name__ == "__main__":
    with running(snakemake):
        main(snakemake)
