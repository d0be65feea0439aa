"""The settings of each workflow job. Each holds only what decides that job's result."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import product
from typing import Any

import sympy

from equiseek.dynamics.building import build_system
from equiseek.esm import defaults
from equiseek.study.config import Config
from equiseek.study.members import Member
from equiseek.study.random_systems import random_system
from equiseek.study.system_config import Esm, SystemEntry

MODES = ("analytic", "oracle")
Settings = dict[str, Any]


@dataclass(frozen=True)
class Plan:
    config: Config

    @cached_property
    def systems(self) -> Mapping[str, SystemEntry]:
        """The config's, and those that only our own experiments use, which are made on demand."""
        return _Systems(self, self.config.systems)

    @cached_property
    def random_systems(self) -> dict[str, tuple[int, int]]:
        """The number of variables and the seed of each."""
        beyond = self.config.beyond
        draws = product(beyond.variables, range(beyond.draws))
        return {f"random-{n}_{seed}": (n, seed) for n, seed in draws}

    @cached_property
    def noisy_recordings(self) -> dict[str, str]:
        """The system of the paper that each is a recording of."""
        recorded = self.config.robustness.recordings.dt
        return {f"recorded-{name}": name for name in recorded if name in self.paper_systems}

    def esm_of(self, system: str) -> Esm:
        """An experiment needs no `esm` entry, and then samples as the default one would."""
        return self.systems[system].esm or Esm(branches=[defaults.OPTIONS["default"]["branches"]])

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
        return [name for name in self.config.systems if not self.is_the_papers(name)]

    def is_the_papers(self, system: str) -> bool:
        return system in (*self.paper_systems, self.config.figures.figure2.system)

    def sizes(self, system: str) -> list[int]:
        return list(dict.fromkeys(self.esm_of(system).branches))

    def runs(self, *systems: str) -> list[tuple[str, int, str]]:
        return [
            (name, branches, mode)
            for name in dict.fromkeys(systems or self.trained)
            for branches in self.sizes(name)
            for mode in (["oracle"] if name in self.recorded else MODES)
        ]

    @cached_property
    def recorded(self) -> list[str]:
        """The systems that are recordings."""
        return [name for name, entry in self.config.systems.items() if entry.data] + [
            *self.noisy_recordings
        ]

    def protocol_name(self, system: str) -> str:
        return self.esm_of(system).protocol or ("full" if self.is_the_papers(system) else "default")

    def has_default_protocol(self, system: str) -> bool:
        return self.protocol_name(system) == "default" and "default" not in self.config.protocols

    @cached_property
    def natural(self) -> list[str]:
        """The systems that are sampled where their terms balance, and not in a simulation's box."""
        return [
            name
            for name, entry in self.config.systems.items()
            if self.has_default_protocol(name) and not entry.data
            if "size" not in self.esm_of(name).model_fields_set
        ] + [*self.random_systems]

    def samples_file(self, system: str) -> str:
        folder = "recordings" if system in self.recorded else "simulations"
        return f"results/shared/{folder}/{system}.h5"

    def recording(self, system: str) -> Settings:
        split = self.config.simulations[self.esm_of(system).size].split.model_dump()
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
        shared = self.systems[system].files
        return {"keywords": self.discovery(system), "members": members, "shared": shared}

    def sources(self, system: str, batch: int | None = None) -> list[str]:
        """The user's files that an entry reads, with those of one batch of its sweep."""
        members = [] if batch is None else self.sweeps[system][batch]
        return [*self.systems[system].files, *(each.file for each in members if each.file)]

    def simulation(self, system: str) -> Settings:
        settings = self.simulation_in_a_box(system)
        if system in self.natural:
            return {key: settings[key] for key in ("name", "system", "split", "seed")}
        return settings

    def simulation_in_a_box(self, system: str) -> Settings:
        simulation = self.config.simulations[self.esm_of(system).size].model_dump(mode="json")
        return {"name": system, "system": self.systems[system].definition(), **simulation}

    def parsed(self, system: str) -> str:
        """A digest of the equations as the parser reads them."""
        read = build_system(**self.systems[system].definition())
        text = sympy.srepr([read.symbols, read.rhs]) + repr(read.domain)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def unseen_simulation(self, system: str) -> Settings:
        settings = self.simulation(system)
        return settings | {"seed": settings["seed"] + 1, "held_out": True}

    def oracle(self, preset: str, system: str) -> Settings:
        oracle = getattr(self.config.oracles, preset)[self.esm_of(system).size]
        return {"name": system, "preset": preset, **oracle.model_dump(mode="json")}

    def oracle_file(self, preset: str, system: str) -> str:
        """A published oracle has its own folder, so that it never replaces one that you trained."""
        is_papers = preset == "paper" and system in self.paper_figures.values()
        folder = "published_oracles" if is_papers and self.config.published_oracles else "oracles"
        return f"results/{preset}/{folder}/{system}.h5"

    def esm(self, scope: str, system: str, branches: int, mode: str) -> Settings:
        esm = self.esm_of(system)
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
            settings["offsets"] = self.systems[system].affine is not False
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
            if f"M{branches}_{mode}" in self.esm_of(system).seeds and system not in self.recorded
        ]

    def experiment(self, scope: str, settings: Settings) -> Settings:
        """An ESM's settings, with those of the data and the oracle behind it."""
        system = settings["system"]
        oracle = self.oracle(scope, system) if settings["mode"] == "oracle" else None
        esm = self.esm_of(system)
        changes = {"held_out": scope in esm.held_out, "raised": scope in esm.unseen_tolerance}
        return settings | {"simulation": self.simulation(system), "oracle": oracle} | changes

    def discovery(self, system: str) -> Settings:
        """Keyword arguments for `discover`."""
        entry = self.systems[system]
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
        return [(system, max(self.esm_of(system).branches)) for system in systems]

    def _protocol(self, name: str, mode: str) -> Settings:
        protocol = (defaults.PROTOCOLS | self.config.protocols)[name].model_dump(mode="json")
        return protocol if mode == "oracle" else protocol | {"linearisation": []}


class _Systems(dict[str, SystemEntry]):
    def __init__(self, plan: Plan, given: Mapping[str, SystemEntry]) -> None:
        super().__init__(given)
        self._plan = plan

    def __missing__(self, name: str) -> SystemEntry:
        if system := self._plan.noisy_recordings.get(name):
            step = self._plan.config.robustness.recordings.dt[system]
            entry = SystemEntry.model_construct(
                data=[f"results/shared/noisy/{system}.npy"], dt=step
            )
        else:
            equations = random_system(*self._plan.random_systems[name])
            entry = SystemEntry.model_construct(equations=equations, affine=False)
        return self.setdefault(name, entry)


def describe_oracle(oracle: Settings) -> str:
    widths = oracle["hidden"]
    shape = f"{len(widths)}×{widths[0]}" if len(set(widths)) == 1 else "-".join(map(str, widths))
    kind = {"quick": "compact", "paper": "paper-preset"}[oracle["preset"]]
    return f"{kind} {shape} {oracle['activation'][:2].title()}LU"
