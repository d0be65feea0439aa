"""The files under results/ that the workflow's targets and rules ask for."""

from dataclasses import dataclass
from typing import Any

from equiseek.study.plan import Plan
from equiseek.study.upkeep import PAGE

FIGURES = ["1", "2", "3", "4", "5", "6", "A1", "B1"]


@dataclass(frozen=True)
class Files:
    plan: Plan

    @staticmethod
    def scope_of(preset: str, mode: str) -> str:
        """The presets differ in their oracles, and share every run that has none."""
        return "shared" if mode == "analytic" else preset

    def run(self, preset: str, system: str, branches: int, mode: str, suffix: str = "h5") -> str:
        return f"results/{self.scope_of(preset, mode)}/pruned/{system}_M{branches}_{mode}.{suffix}"

    def runs(self, preset: str, *systems: str, suffix: str = "h5") -> list[str]:
        return [self.run(preset, *run, suffix) for run in self.plan.runs(*systems)]

    @property
    def figure2_runs(self) -> list[str]:
        return [f"results/shared/esm/figure2_{training}.h5" for training in "ab"]

    def groups(self, preset: str, *systems: str) -> list[str]:
        runs = self.plan.runs(*systems)
        return [f"results/{preset}/groups/{name}_M{m}_{mode}.json" for name, m, mode in runs]

    def own_groups(self, preset: str) -> list[str]:
        return [path for name in self._own_trained for path in self.groups(preset, name)]

    def esm_inputs(self, scope: str, system: str, mode: str) -> list[str]:
        samples = self.plan.samples_file(system)
        if mode == "analytic":
            return [samples]
        if scope in self.plan.esm_of(system).held_out and system not in self.plan.natural:
            samples = f"results/shared/unseen/{system}.h5"
        return [samples, self.plan.oracle_file(scope, system)]

    def unseen_trajectories(self, scope: str, system: str) -> list[str]:
        is_wanted = scope in self.plan.trained[system].unseen_tolerance
        is_wanted &= system not in self.plan.natural  # whose samples share no trajectory
        return [f"results/shared/unseen/{system}.h5"] * is_wanted

    def readings_behind_claims(self, preset: str) -> list[str]:
        """A run on held-out samples cannot itself say what the paper's split gives."""
        held_out = (self.plan.trained[name].held_out for name in self.plan.paper_systems)
        return [f"results/{preset}/tables/readings.csv"] * any(preset in each for each in held_out)

    def tables(self, preset: str, *kinds: str) -> list[str]:
        has_readings = preset == "paper" or bool(self.readings_behind_claims(preset))
        names = ["hyperparameters", "matrices", "claims", *["readings"] * has_readings]
        return [f"results/{preset}/tables/{name}.{kind}" for name in names for kind in kinds]

    def of_the_paper(self, preset: str) -> list[str]:
        stems = [f"results/{preset}/figures/figure{number}" for number in FIGURES]
        return [
            *(f"{stem}.{kind}" for stem in stems for kind in ("pdf", "png")),
            *self.tables(preset, "csv", "md", "tex"),
            f"results/{preset}/index.html",
            f"results/{preset}/article.pdf",
        ]

    def everything(self, preset: str) -> list[str]:
        own = [f"results/discover/{name}.png" for name in self.plan.own_systems]
        if own and preset == "quick":
            own.append(str(PAGE))
        for name in self._own_trained:
            own += [
                f"results/{preset}/figures/esm_{name}.png",
                f"results/{preset}/tables/esm_{name}.csv",
            ]
        return [*self.of_the_paper(preset), *own]

    def own_entries(self) -> list[dict[str, Any]]:
        """What the page of the user's own systems shows."""
        plan, entries = self.plan, []
        for name in plan.own_systems:
            stem = f"results/discover/{name}"
            answers = (
                {"Sweep": f"{stem}.csv"} if name in plan.sweeps else {"Default": f"{stem}.json"}
            )
            pictures = [f"{stem}.png"]
            if name in plan.trained:
                runs = zip(plan.runs(name), self.groups("quick", name), strict=True)
                answers |= {f"ESM, M = {m}, {mode}": path for (_, m, mode), path in runs}
                answers["ESM, the matrices"] = f"results/quick/tables/esm_{name}.csv"
                pictures.append(f"results/quick/figures/esm_{name}.png")
            units = plan.config.systems[name].units
            entries.append({"name": name, "answers": answers, "pictures": pictures, "units": units})
        return entries

    def own_systems(self) -> list[dict[str, Any]]:
        """What the article on the user's own systems needs to know of each."""
        systems = []
        for name in self.plan.own_systems:
            entry = self.plan.config.systems[name]
            systems.append(
                entry.model_dump(include={"equations", "model", "units"})
                | {"name": name, "reading": entry.model_keywords, "files": entry.files}
                | {"is_sweep": entry.is_sweep, "pattern": entry.is_sweep and "".join(entry.data)}
                | {"swept": {key: values[-1] for key, values in entry.sweep.items()}}
                | {"runs": self.groups("quick", name) if entry.esm else []}
            )
        return systems

    def in_the_own_article(self) -> list[str]:
        entries, experiments = self.own_entries(), self.plan.config.experiments
        return [
            *(path for entry in entries for path in entry["answers"].values()),
            *(f"{path.removesuffix('png')}pdf" for entry in entries for path in entry["pictures"]),
            *(
                f"results/experiments/{name}{end}"
                for name in experiments
                for end in (".csv", "_runs.csv", ".pdf", ".png", ".md", ".tex")
            ),
        ]

    def read_by_the_study(self) -> list[str]:
        """The user's recordings, models and classes, a sweep's members aside."""
        paths = [path for name in self.plan.own_systems for path in self.plan.sources(name)]
        for experiment in self.plan.config.experiments.values():
            for each in experiment.combinations():
                paths += [str(reference.path) for reference in each.choices.references.values()]
        return list(dict.fromkeys(paths))

    @property
    def _own_trained(self) -> list[str]:
        return [name for name in self.plan.own_systems if name in self.plan.trained]
