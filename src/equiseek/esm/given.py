"""From what a user has, to what the ESM trains on."""

import logging
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from equiseek.dynamics.building import parse_domain
from equiseek.dynamics.simulate import dealt, samples, simulate
from equiseek.dynamics.system import System
from equiseek.errors import InputError
from equiseek.esm import defaults
from equiseek.esm.functions import FEWEST_PROBES, Function, of_one_state
from equiseek.esm.problem import Problem, oracle_errors
from equiseek.esm.protocol import MOST_VARIABLES, Experiment
from equiseek.esm.recorded import Measured
from equiseek.esm.sampling import natural_samples
from equiseek.esm.tables import as_samples
from equiseek.esm.units import Units, mean_square
from equiseek.esm.wording import DRIVEN
from equiseek.models.formats.languages import language_of
from equiseek.models.formats.objects import is_sindy
from equiseek.models.formats.python_files import Reference, is_a_reference
from equiseek.models.functions.calling import is_a_network
from equiseek.models.model import Model
from equiseek.models.options import ModelOptions
from equiseek.models.plain import as_plain, require_a_flow
from equiseek.models.reading import as_source, is_a_function, read_model
from equiseek.oracles.network import Network
from equiseek.oracles.settings import Oracle
from equiseek.runtime.checkpoint import Checkpoint
from equiseek.runtime.tensorflow import import_tensorflow_quietly

log = logging.getLogger("equiseek")

FEWEST_SAMPLES, OWN_SAMPLES = 100, 1024
EXACT = 1e-10  # the share of the rates' mean square by which a field may miss them, as by rounding
STAND_IN = defaults.ORACLE.model_copy(update={"epochs": 30})
STAND_IN_SAMPLES = 25_000
NETWORK_FILES = (".keras", ".pt", ".pth", ".onnx", ".safetensors", ".pkl")

TOO_MANY = "The ESM takes at most {} variables, and these are {}. The default search takes more."
NO_SAMPLES = (
    "The paper's protocol samples short orbits from {} to {}, and these equations diverge or have "
    "no value on them. Give a `domain`, or use the default protocol, which needs no orbits."
)
A_NETWORK = (
    "{} may hold a network, and loading one can run code. Load it yourself, as with "
    "`keras.models.load_model`, and use ESM(model).fit(states, rates)."
)
A_RECORDING = (
    "{0} holds no equations. For a recording, use `discover(path, method='esm')`, or "
    "`equiseek discover {0} --method esm`."
)


class Given:
    """The arguments of `ESM`. All that can be checked without samples is checked at once."""

    def __init__(self, field: Any, settings: Mapping[str, Any]) -> None:
        reading = {each.name for each in fields(ModelOptions)} & settings.keys()
        self._options = ModelOptions(**{key: settings[key] for key in reading})
        self.settings = {key: value for key, value in settings.items() if key not in reading}
        self.experiment = defaults.experiment_with(self.settings)
        field = Reference.of(field).load() if is_a_reference(field) else field
        self._function = field if is_a_function(field) else None
        self._source = None if self._function is not None or field is None else _as_equations(field)
        self._model = None if self._source is None else self._read(self._source)
        self._oracle_so_far = Checkpoint()

    def start_again(self) -> None:
        """Forget an oracle whose training was stopped."""
        self._oracle_so_far = Checkpoint()

    def posed(self, states: Any, rates: Any, has_own_loss: bool) -> tuple[Experiment, Problem]:
        """The run's settings, as far as the samples decide them, and its problem."""
        if self._model is None and self._function is None and (states is None or rates is None):
            raise InputError("With no field, `fit` needs states and their rates, for an oracle.")
        if states is None and rates is not None:
            raise InputError("Rates need their states: use fit(states, rates).")
        if states is None:
            problem = self._on_own_states()
        else:
            known = self._model.variables if self._model else self._options.variables
            problem = self._on_samples(*as_samples(states, rates, [*map(str, known or ())]))
        problem = self._trainable(problem, has_own_loss)
        run = self._suited_to(problem)
        if run.steps is None and "batch_size" not in self.settings:
            # Keep the number of steps that the paper's schedule expects.
            copies = (max(1, round(defaults.SPLIT["esm"] / len(problem.x))), 1)
            problem = replace(problem, x=np.tile(problem.x, copies), y=np.tile(problem.y, copies))
        return run, problem

    def _suited_to(self, problem: Problem) -> Experiment:
        """A field that misses the measured rates is an oracle, and its error sets ε."""
        run, changes = self.experiment, dict[str, Any]()
        if _misses_the_rates(problem):
            is_ours = isinstance(problem.field, Network)
            changes = {"mode": "oracle", "oracle": defaults.ORACLE_NAME if is_ours else "your own"}
        elif not self.is_learned and "linearisation" not in self.settings:
            changes["protocol"] = run.protocol.model_copy(update={"linearisation": []})
        if problem.stand_in and "refine" not in self.settings:  # or no branch is a symmetry
            changes["refine"] = True
        return run.model_copy(update=changes)

    @property
    def is_learned(self) -> bool:
        """Whether the field is a model of Keras or PyTorch."""
        return is_a_network(self._function)

    def _read(self, source: Any) -> Model:
        model = source if isinstance(source, Model) else read_model(source, self._options)
        _require_few(model.variables)
        require_a_flow(model)
        return model

    def stretched(self, stretch: float, has_own_loss: bool) -> Problem:
        """The problem on states that are drawn that much farther out."""
        return self._trainable(self._on_own_states(stretch), has_own_loss)

    def _on_own_states(self, stretch: float = 1.0) -> Problem:
        model, units = self._model or self._as_model(self._names(), None), None
        if self.experiment.relative:
            x, units = natural_samples(model, OWN_SAMPLES, stretch=stretch)
        elif isinstance(model.field, System) and not model.is_traced:
            x = self._on_short_orbits()
        else:
            x = _in_the_box(model.domain, model.variables, defaults.SPLIT["esm"])
        return Problem(
            model.field, x, _values(model, x), model.variables, units=units, source=model
        )

    def _on_short_orbits(self) -> np.ndarray:
        settings = {"name": "given", "system": as_plain(self._source, self._options), "seed": 0}
        try:
            return samples(simulate(settings | defaults.SIMULATION), "esm", "analytic")[0]
        except InputError:  # whose remedies are keys of config.yaml
            raise InputError(NO_SAMPLES.format(*defaults.BOX)) from None

    def _on_samples(self, x: np.ndarray, y: np.ndarray | None, names: list[str]) -> Problem:
        _require_few(names)
        if self._model is None and self._function is None:
            assert y is not None
            return self._with_an_oracle(x, y, names)
        model = self._model or self._as_model(names, x, is_exact=y is None)
        values = _values(model, x)
        problem = Problem(model.field, x, values if y is None else y, names, source=model)
        is_fitted = self._function is not None or is_sindy(self._source)
        if y is not None and is_fitted and _misses_the_rates(problem):
            problem = replace(problem, source=Measured.of_samples(x, y, names))
        if self.experiment.steps is None:
            return problem
        rows = np.random.default_rng(0).permutation(len(x))[: defaults.SPLIT["esm"]]
        return replace(problem, x=problem.x[rows], y=problem.y[rows])

    def _names(self) -> list[str]:
        if not (n := self._options.dimension or len(self._options.variables or ())):
            raise InputError("Give `fit` some states (N, n), or give the function's `dimension`.")
        names = [str(name) for name in self._options.variables or (f"x{k + 1}" for k in range(n))]
        _require_few(names)
        return names

    def _as_model(
        self, names: list[str], states: np.ndarray | None, is_exact: bool = True
    ) -> Model:
        """A function that is exact, and can be traced, is trained on as its equations."""
        assert self._function is not None
        domain = parse_domain(self._options.domain, names, {})
        probes = (
            _in_the_box(domain, names, FEWEST_PROBES) if states is None else states[:FEWEST_PROBES]
        )
        options = replace(self._options, variables=names)
        try:
            field = Function(self._function, options.parameters, probes)
        except InputError as unusable:
            return self._as_for_solve_ivp(options, probes, unusable)
        model = Model(field, names, domain, is_map=options.map)
        if is_exact and not self.is_learned and "tolerance" not in self.settings:
            with suppress(InputError):
                read = read_model(of_one_state(self._function), options)
                model = read if read.is_traced else model
        require_a_flow(model)
        return model

    def _as_for_solve_ivp(
        self, options: ModelOptions, probes: np.ndarray, unusable: InputError
    ) -> Model:
        """A function that takes no batch of states may take one."""
        try:
            model = read_model(self._function, options)
        except InputError:
            raise unusable from None
        if model.clock is not None:
            raise InputError(DRIVEN)
        require_a_flow(model)
        return (
            model
            if model.is_traced
            else replace(model, field=Function(model.field.value, {}, probes))
        )

    def _with_an_oracle(self, x: np.ndarray, y: np.ndarray, names: list[str]) -> Problem:
        """The ESM's samples are rows that the oracle has not seen, so ε covers its true error."""
        if len(x) < FEWEST_SAMPLES:
            raise InputError(f"An oracle needs {FEWEST_SAMPLES} samples, and these are {len(x)}.")
        train, validation, esm = ((x[k], y[k]) for k in dealt(len(x), defaults.SPLIT).values())
        oracle = self._trained(defaults.ORACLE, train, validation)
        return Problem(oracle, *esm, names, source=Measured.of_samples(x, y, names))

    def _trainable(self, problem: Problem, has_own_loss: bool) -> Problem:
        """A function that cannot be compiled gets a stand-in: a compact oracle, which is fitted on
        its samples and on random turns of them.
        """
        if not isinstance(problem.field, Function) or _can_be_compiled(problem):
            return problem
        rng, n = np.random.default_rng(0), len(problem.variables)
        units = problem.units or Units.whitening(problem.x, problem.y)
        points = units.states(problem.x[rng.integers(len(problem.x), size=STAND_IN_SAMPLES)])
        turned = rng.normal(size=points.shape) * np.linalg.norm(points, axis=1)[:, None] / n**0.5
        x = units.frame.states(np.where(rng.random((len(points), 1)) < 0.5, points, turned))
        y = problem.field.value(x)
        speeds = np.linalg.norm(units.rates(y), axis=1)
        is_tame = speeds <= np.linalg.norm(units.rates(problem.y), axis=1).max()
        x, y = x[is_tame], y[is_tame]
        stand_in = self._trained(STAND_IN, (x, y), (x[:FEWEST_PROBES], y[:FEWEST_PROBES]))
        # A user's loss runs only in TensorFlow, so the removals must use the stand-in too.
        return (
            replace(problem, field=stand_in)
            if has_own_loss
            else replace(problem, stand_in=stand_in)
        )

    def _trained(self, settings: Oracle, train: Any, validation: Any) -> Network:
        log.info("Training the oracle.")
        import_tensorflow_quietly()
        from equiseek.oracles.training import train_oracle

        seeded = settings.model_copy(update={"seed": self.experiment.seed})
        oracle = train_oracle(seeded, train, validation, self._oracle_so_far)
        self.start_again()
        return Network.of(oracle)


def _as_equations(field: Any) -> Any:
    if isinstance(source := as_source(field), os.PathLike) and not language_of(Path(source)):
        if Path(source).suffix.lower() in NETWORK_FILES:
            raise InputError(A_NETWORK.format(source))
        if not Path(source).is_file():
            raise InputError(f"{source} is no file, and no equation such as x' = -x^3.")
        either = f" {A_NETWORK.format('Or it')}" if Path(source).suffix == ".h5" else ""
        raise InputError(A_RECORDING.format(source) + either)
    if isinstance(source, np.ndarray) or hasattr(source, "iloc"):
        raise InputError("Samples go to `fit`: use ESM().fit(states, rates).")
    return source


def _require_few(variables: Sequence[str]) -> None:
    if len(variables) > MOST_VARIABLES:
        raise InputError(TOO_MANY.format(MOST_VARIABLES, len(variables)))


def _in_the_box(domain: Mapping[str, Any], names: Sequence[str], count: int) -> np.ndarray:
    low, high = np.transpose([domain.get(name, defaults.BOX) for name in names])
    return np.random.default_rng(0).uniform(low, high, (count, len(names)))


def _values(model: Model, x: np.ndarray) -> np.ndarray:
    if not np.isfinite(values := model.field.value(x)).all():
        raise InputError("The field has no value at some of the states. Leave those out.")
    return values


def _misses_the_rates(problem: Problem) -> bool:
    standard = replace(problem, units=Units.whitening(problem.x, problem.y)).as_trained()
    return bool(oracle_errors(standard).mean() > EXACT * mean_square(standard.y))


def _can_be_compiled(problem: Problem) -> bool:
    import_tensorflow_quietly()
    from equiseek.esm.kernels.traced import traced

    assert isinstance(problem.field, Function)
    return traced(problem.field, problem.x[:FEWEST_PROBES]) is not None
