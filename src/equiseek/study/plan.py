"""The settings of each workflow job. Each holds only what decides that job's result."""

import hashlib
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import sympy

from equiseek.dynamics.building import build_system
from equiseek.esm import defaults
from equiseek.study.config import Config
from equiseek.study.members import Member
from equiseek.study.system_config import Esm

MODES = ("analytic", "oracle")
Settings = dict[str, Any]


@dataclass(frozen=True)
class Plan:
    config: Config

    @property
    def trained(self) -> dict[str, Esm]:
        return {name: entry.esm for name, entry in self.config.systems.items() if entry.esm}

    @property
    def paper_figures(self) -> dict[str, str]:
        """The system behind each of Figures 3 to 6."""
        return self.config.figures.model_dump(exclude={"figure2"})

    @property
    def paper_systems(self) -> list[str]:
        return list(dict.fromkeys(self.paper_figures.values()))

    @property
    def own_systems(self) -> list[str]:
        return [name for name in self.config.systems if name not in self.paper_systems]

    def sizes(self, system: str) -> list[int]:
        return list(dict.fromkeys(self.trained[system].branches))

    def runs(self, *systems: str) -> list[tuple[str, int, str]]:
        return [
            (name, branches, mode)
            for name in dict.fromkeys(systems or self.trained)
            for branches in self.sizes(name)
            for mode in (["oracle"] if name in self.recorded else MODES)
        ]

    @property
    def recorded(self) -> list[str]:
        """The systems whose ESM is trained on a recording."""
        return [name for name in self.trained if self.config.systems[name].data]

    def protocol_name(self, system: str) -> str:
        is_papers = system in (*self.paper_systems, self.config.figures.figure2.system)
        return self.trained[system].protocol or ("full" if is_papers else "default")

    def has_default_protocol(self, system: str) -> bool:
        return self.protocol_name(system) == "default" and "default" not in self.config.protocols

    @property
    def natural(self) -> list[str]:
        """The systems that are sampled where their terms balance, and not in a simulation's box."""
        return [
            name
            for name, esm in self.trained.items()
            if self.has_default_protocol(name) and "size" not in esm.model_fields_set
            if name not in self.recorded
        ]

    def samples_file(self, system: str) -> str:
        folder = "recordings" if system in self.recorded else "simulations"
        return f"results/shared/{folder}/{system}.h5"

    def recording(self, system: str) -> Settings:
        split = self.config.simulations[self.trained[system].size].split.model_dump()
        return {"name": system, "keywords": self.reading(system), "split": split}

    def reading(self, system: str) -> Settings:
        return {k: v for k, v in self.discovery(system).items() if k not in ("oracle", "seed")}

    @cached_property
    def sweeps(self) -> dict[str, dict[int, list[Member]]]:
        """Each sweep's members, by batch."""
        sweeps: dict[str, dict[int, list[Member]]] = {}
        for name, entry in self.config.systems.items():
            for member in entry.members if entry.is_sweep else ():
                sweeps.setdefault(name, {}).setdefault(member.batch(entry.batches), []).append(
                    member
                )
        return sweeps

    def batch(self, system: str, number: int) -> Settings:
        members = [asdict(member) for member in self.sweeps[system][number]]
        shared = self.config.systems[system].files
        return {"keywords": self.discovery(system), "members": members, "shared": shared}

    def sources(self, system: str, batch: int | None = None) -> list[str]:
        """The user's files that an entry reads, with those of one batch of its sweep."""
        members = [] if batch is None else self.sweeps[system][batch]
        return [*self.config.systems[system].files, *(each.file for each in members if each.file)]

    def simulation(self, system: str) -> Settings:
        simulation = self.config.simulations[self.trained[system].size].model_dump(mode="json")
        if system in self.natural:
            simulation = {key: simulation[key] for key in ("split", "seed")}
        return {"name": system, "system": self.config.systems[system].definition(), **simulation}

    def parsed(self, system: str) -> str:
        """A digest of the equations as the parser reads them."""
        read = build_system(**self.config.systems[system].definition())
        text = sympy.srepr([read.symbols, read.rhs]) + repr(read.domain)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def unseen_simulation(self, system: str) -> Settings:
        settings = self.simulation(system)
        return settings | {"seed": settings["seed"] + 1, "held_out": True}

    def oracle(self, preset: str, system: str) -> Settings:
        oracle = getattr(self.config.oracles, preset)[self.trained[system].size]
        return {"name": system, "preset": preset, **oracle.model_dump(mode="json")}

    def oracle_file(self, preset: str, system: str) -> str:
        """A published oracle has its own folder, so that it never replaces one that you trained."""
        is_papers = preset == "paper" and system in self.paper_figures.values()
        folder = "published_oracles" if is_papers and self.config.published_oracles else "oracles"
        return f"results/{preset}/{folder}/{system}.h5"

    def esm(self, scope: str, system: str, branches: int, mode: str) -> Settings:
        esm = self.trained[system]
        settings = {
            "system": system,
            "branches": branches,
            "mode": mode,
            "oracle": describe_oracle(self.oracle(scope, system)) if mode == "oracle" else None,
            "protocol": self._protocol(self.protocol_name(system), mode),
            "refine": mode in esm.refine,
            "seed": esm.seeds.get(f"M{branches}_{mode}", esm.seed),
        }
        if self.has_default_protocol(system):
            settings = defaults.OPTIONS["default"] | settings
        if self.has_default_protocol(system) or system in self.recorded:
            settings["refine"] = settings["refine"] or "refine" not in esm.model_fields_set
        if system in self.recorded:
            settings["offsets"] = self.config.systems[system].affine is not False
        return settings

    def figure2(self, training: str) -> Settings:
        figure = self.config.figures.figure2
        return self.esm("shared", figure.system, 2, "analytic") | {
            "protocol": self._protocol(figure.protocol, "analytic") | {"removals": None},
            "refine": False,
            "seed": figure.seeds["ab".index(training)],
        }

    def chosen_runs(self, *systems: str) -> list[tuple[str, int, str]]:
        """The runs that have a seed of their own."""
        return [
            (system, branches, mode)
            for system, branches, mode in self.runs(*systems)
            if f"M{branches}_{mode}" in self.trained[system].seeds and system not in self.recorded
        ]

    def experiment(self, scope: str, settings: Settings) -> Settings:
        """An ESM's settings, with those of the data and the oracle behind it."""
        system = settings["system"]
        oracle = self.oracle(scope, system) if settings["mode"] == "oracle" else None
        esm = self.trained[system]
        changes = {"held_out": scope in esm.held_out, "raised": scope in esm.unseen_tolerance}
        return settings | {"simulation": self.simulation(system), "oracle": oracle} | changes

    def counting(self, settings: Settings, follow_signs: bool = False) -> Settings:
        seeds = self.config.robustness.seeds
        return settings | {"seed": 0, "seeds": seeds, "follow_signs": follow_signs}

    def discovery(self, system: str) -> Settings:
        """Keyword arguments for `discover`."""
        entry = self.config.systems[system]
        if entry.data:
            keys = {"dataset", "time", "trajectory", "columns", "derivatives", "dt"}
            keys |= {"oracle", "affine", "seed"}
            keys |= {key for key in ("inputs", "axes") if getattr(entry, key)}
            return {"source": entry.data, **entry.model_dump(include=keys)}
        search = entry.model_dump(include={"affine", "seed", "reversing"})
        return {"source": entry.model or entry.equations, **entry.model_keywords, **search}

    def hyperparameters(self) -> Settings:
        """The protocol and the ESM's sample count behind each of Figures 2 to 6."""
        systems = {"figure2": self.config.figures.figure2.system, **self.paper_figures}
        protocols = {key: self.protocol_name(name) for key, name in systems.items()}
        protocols["figure2"] = self.config.figures.figure2.protocol
        return {
            key: self._protocol(protocols[key], "analytic")
            | {"samples": self.simulation(name)["split"]["esm"]}
            for key, name in systems.items()
        }

    def seeded_runs(self) -> list[tuple[str, int, str, str]]:
        runs = [(*run, "standard") for run in self.runs(*self.paper_figures.values())]
        return runs + [(*run, "narrow") for run in self.runs(self.config.figures.figure3)]

    def linearisation_runs(self) -> list[tuple[str, int, str, str]]:
        return [(*run, "oracle", v) for run in self.largest_runs() for v in ("radius0", "standard")]

    def seeded(self, system: str, branches: int, mode: str, variant: str) -> Settings:
        study, settings = self.config.robustness, self.esm("quick", system, branches, mode)
        costly = mode == "oracle" and (system, branches) in self.largest_runs()
        label, seeds = "", study.oracle_seeds if costly else study.seeds
        if variant == "narrow":
            settings["protocol"]["sigma"]["start"] = study.narrow_sigma
            label = f"σ₀={study.narrow_sigma:g}"
        elif variant == "radius0":
            settings["protocol"]["linearisation"] = []
            label, seeds = "radius 0", study.radius0_seeds
        return settings | {"seed": 0, "refine": False, "seeds": seeds, "variant": label}

    def seeded_recording(self, system: str) -> Settings:
        study, branches = self.config.robustness, max(self.trained[system].branches)
        recording = study.recordings.model_dump() | {"dt": study.recordings.dt[system]}
        return {
            "esm": self.esm("quick", system, branches, "oracle")
            | {"refine": True, "offsets": True},
            "oracle": self.oracle("quick", system),
            "simulation": self.simulation(system),
            "recording": recording,
            "seeds": study.oracle_seeds,
        }

    def speed_cases(self) -> list[Settings]:
        """The paper's largest runs, and then the first with ten times the samples or branches."""
        benchmarks, largest, cases = self.config.benchmarks, self.largest_runs(), []
        for system, branches, mode in [
            *((*r, "analytic") for r in largest),
            (*largest[0], "oracle"),
        ]:
            settings = self.esm(benchmarks.preset, system, branches, mode)
            inputs = [f"results/shared/simulations/{system}.h5"]
            if mode == "oracle":
                inputs.append(self.oracle_file(benchmarks.preset, system))
            cases.append(
                settings
                | {"name": f"{system}, {settings['oracle'] or mode}", "inputs": inputs, "copies": 1}
                | {"rounds": benchmarks.rounds}
                | {"tuned_epochs": None, "plain_epochs": getattr(benchmarks.plain_epochs, mode)}
            )
        grown = cases[0] | {"tuned_epochs": benchmarks.plain_epochs.analytic, "plain_epochs": None}
        return [
            *cases,
            grown | {"name": f"{grown['name']}, 10× samples", "copies": 10},
            grown | {"name": f"{grown['name']}, 10× branches", "branches": 10 * grown["branches"]},
        ]

    def largest_runs(self) -> list[tuple[str, int]]:
        """The runs behind Figures 4 to 6."""
        systems = dict.fromkeys(list(self.paper_figures.values())[1:])
        return [(system, max(self.trained[system].branches)) for system in systems]

    def _protocol(self, name: str, mode: str) -> Settings:
        protocol = (defaults.PROTOCOLS | self.config.protocols)[name].model_dump(mode="json")
        return protocol if mode == "oracle" else protocol | {"linearisation": []}


def describe_oracle(oracle: Settings) -> str:
    widths = oracle["hidden"]
    shape = f"{len(widths)}×{widths[0]}" if len(set(widths)) == 1 else "-".join(map(str, widths))
    kind = {"quick": "compact", "paper": "paper-preset"}[oracle["preset"]]
    return f"{kind} {shape} {oracle['activation'][:2].title()}LU"
