"""The schema of config.yaml. Every fault is found before a job starts, and names its key."""

import re
from collections.abc import Mapping
from copy import deepcopy
from typing import Any, Self

import yaml
from pydantic import NonNegativeInt, PositiveFloat, PositiveInt, model_validator

from equiseek.errors import InputError, did_you_mean
from equiseek.esm import defaults
from equiseek.esm.protocol import MOST_VARIABLES, Protocol
from equiseek.oracles.settings import Training
from equiseek.places import PROJECT
from equiseek.settings import Section, naming_faults, require
from equiseek.study.experiment_config import ExperimentEntry
from equiseek.study.study_config import Benchmarks, Beyond, Robustness
from equiseek.study.system_config import SystemEntry

NAME = re.compile(r"\w[\w-]*")
OURS = re.compile(r"article|random-\d+_\d+|recorded-(thomas|lorenz|duffing)")  # in results/discover
SHIPPED_SECTIONS = ("simulations", "oracles", "protocols", "figures")
SOURCES = {"equations", "model", "data"}


class Split(Section):
    train: PositiveInt
    validation: PositiveInt
    esm: PositiveInt


class Simulation(Section):
    trajectories: PositiveInt
    steps: PositiveInt
    dt: PositiveFloat
    box: tuple[float, float]
    split: Split
    seed: NonNegativeInt = 0

    @model_validator(mode="after")
    def _fits(self) -> Self:
        wanted, available = sum(self.split.model_dump().values()), self.trajectories * self.steps
        require(self.box[0] < self.box[1], "box: the lower bound must come first.")
        require(
            wanted <= available,
            f"split asks for {wanted} samples, and trajectories × steps gives {available}.",
        )
        return self


class Presets(Section):
    quick: dict[str, Training]
    paper: dict[str, Training]


class Figure2(Section):
    system: str
    protocol: str
    seeds: tuple[NonNegativeInt, NonNegativeInt]
    snapshots: tuple[PositiveInt, PositiveInt, PositiveInt, PositiveInt]


class Figures(Section):
    figure2: Figure2
    figure3: str
    figure4: str
    figure5: str
    figure6: str


class Config(Section):
    systems: dict[str, SystemEntry]
    simulations: dict[str, Simulation]
    oracles: Presets
    protocols: dict[str, Protocol]
    figures: Figures
    experiments: dict[str, ExperimentEntry] = {}
    robustness: Robustness
    beyond: Beyond
    benchmarks: Benchmarks
    published_oracles: bool = False
    pathvars: dict[str, str] = {}  # Snakemake's own key

    @model_validator(mode="after")
    def _references_exist(self) -> Self:
        def refers(key: str, name: str, section: str, known: Mapping[str, Any]) -> None:
            require(name in known, f"{key}: '{name}' is not among the {section}: {[*known]}.")

        trained = {name: entry.esm for name, entry in self.systems.items() if entry.esm}
        for name in self.systems:
            require(bool(NAME.fullmatch(name)), f"systems.{name}: use letters, _ and -.")
            require(not OURS.fullmatch(name), f"systems.{name}: the workflow uses that name.")
        for name, esm in trained.items():
            protocols = defaults.PROTOCOLS | self.protocols
            refers(f"systems.{name}.esm.protocol", esm.protocol or "full", "protocols", protocols)
            refers(f"systems.{name}.esm.size", esm.size, "simulations", self.simulations)
            for preset, oracles in self.oracles:
                refers(f"systems.{name}.esm.size", esm.size, f"oracles.{preset}", oracles)
        simulated = {name: None for name in trained if not self.systems[name].data}
        second = self.figures.figure2
        for key, name in dict(self.figures, figure2=second.system).items():
            refers(f"figures.{key}", name, "systems with an `esm` entry", simulated)
        refers("figures.figure2.protocol", second.protocol, "protocols", self.protocols)
        dimension = len(self.systems[second.system].definition()["equations"])
        require(dimension == 1, "figures.figure2.system must have one variable.")
        last = self.protocols[second.protocol].epochs
        require(max(second.snapshots) <= last, f"figures.figure2.snapshots must be ≤ {last}.")
        return self

    @model_validator(mode="after")
    def _experiments_can_run(self) -> Self:
        for name, experiment in self.experiments.items():
            try:
                require(bool(NAME.fullmatch(name)), "use letters, _ and - in its name.")
                is_taken = name.endswith("_runs") and name[:-5] in self.experiments
                require(not is_taken, "another experiment's runs have that name.")
                experiment.check(self.protocols)
                for system in experiment.systems:
                    self._require_trainable(system, experiment)
            except ValueError as error:
                raise ValueError(f"experiments.{name}: {error}") from None
        return self

    def _require_trainable(self, name: str, experiment: ExperimentEntry) -> None:
        hint = did_you_mean(name, self.systems)
        require(name in self.systems, f"'{name}' is not among the systems.{hint}")
        require(
            not (entry := self.systems[name]).is_sweep, f"'{name}' is a sweep. Give one system."
        )
        if not entry.data:
            variables = len(entry.definition()["equations"])
            require(variables <= MOST_VARIABLES, f"'{name}' has over {MOST_VARIABLES} variables.")
            return
        require(experiment.modes(True) == ["oracle"], f"'{name}' is a recording. Use mode: oracle.")
        for each in experiment.combinations():
            is_plain = not each.choices.noise and "oracle" not in each.choices.references
            require(is_plain, f"'{name}' is a recording, and takes no `noise` or `oracle` file.")


def validate(content: Mapping[str, Any], as_text: Mapping[str, Any] | None = None) -> Config:
    """`as_text` is the config files' content with every scalar left as text."""
    from snakemake.utils import update_config

    whole = yaml.safe_load((PROJECT / "workflow/benchmarks/config.yaml").read_bytes())
    whole["simulations"] = {"large": deepcopy(defaults.SIMULATION)}
    whole["oracles"] = {"quick": {"large": defaults.ORACLE.model_dump(exclude_none=True)}}
    whole["protocols"] = {"full": defaults.PAPER.model_dump(mode="json")}
    update_config(whole, _with_shipped_values(_restore_names(content, as_text)))
    with naming_faults():
        return Config.model_validate(whole)


def _with_shipped_values(given: dict[str, Any]) -> dict[str, Any]:
    """Whatever a study's config leaves out comes from the shipped one.

    A system is taken whole, so that the user's equations are never mixed with the paper's.
    """
    from snakemake.utils import update_config

    shipped = yaml.safe_load((PROJECT / "config.yaml").read_bytes()) or {}
    if "figures" not in shipped and "figures" not in given:
        raise InputError(
            "A checkout's config.yaml must keep the paper's sections, since they are the shipped "
            "values. Restore them. A study from `equiseek init` needs only its own systems."
        )
    given = {key: {} if value is None else value for key, value in given.items()}
    whole = {key: shipped[key] for key in SHIPPED_SECTIONS if key in shipped}
    update_config(whole, given)
    if not all(isinstance(whole.get(key, {}), dict) for key in ("systems", "figures")):
        return whole  # for the schema to refuse
    systems, figures, papers = whole.setdefault("systems", {}), whole["figures"], shipped["systems"]
    defined = {k for k, own in systems.items() if isinstance(own, dict) and own.keys() & SOURCES}
    for key, name in list(figures.items()):
        name = name.get("system") if isinstance(name, dict) else name
        if not isinstance(name, str) or name not in papers:
            continue
        if name not in defined:
            entry, own = deepcopy(papers[name]), systems.get(name)
            update_config(entry, own if isinstance(own, dict) else {})
            systems[name] = entry
        elif key not in given.get("figures", {}):  # the user's own, which only shares its name
            systems[alias := f"papers_{name}"] = papers[name]
            figures[key] = figures[key] | {"system": alias} if key == "figure2" else alias
    return whole


def _restore_names(content: Any, as_text: Any) -> Any:
    """Undo YAML's reading of names such as `on` and `no` as booleans, and of 010 as 8."""
    if type(content) is int and re.fullmatch(r"[-+]?0[0-7]+", str(as_text)):
        return as_text if int(as_text, 8) == content else content
    if isinstance(content, bool):
        return as_text if _as_boolean(as_text) is content else content
    if isinstance(content, list) and isinstance(as_text, list) and len(content) == len(as_text):
        return [_restore_names(*pair) for pair in zip(content, as_text, strict=True)]
    if not isinstance(content, Mapping):
        return content
    texts = as_text if isinstance(as_text, Mapping) else {}
    restored = {}
    for key, value in content.items():
        names = [name for name in texts if _as_boolean(name) is key] or [str(key)]
        _require_distinct(names)
        restored[names[0]] = _restore_names(value, texts.get(names[0]))
    return restored


def _require_distinct(names: list[str]) -> None:
    if len(names) > 1:
        raise InputError(f"YAML reads the keys {names} as the same boolean. Put them in quotes.")


def _as_boolean(text: Any) -> bool | None:
    words = {"on": True, "yes": True, "true": True, "off": False, "no": False, "false": False}
    return words.get(text.lower()) if isinstance(text, str) else None
