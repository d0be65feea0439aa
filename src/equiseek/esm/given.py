"""From what a user has, to what the ESM trains on."""

import logging
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from equiseek.answers.findings import Findings
from equiseek.dynamics.building import parse_domain
from equiseek.dynamics.simulate import dealt, simulate
from equiseek.errors import InputError
from equiseek.esm import defaults
from equiseek.esm.problem import Problem, oracle_errors
from equiseek.esm.protocol import Experiment
from equiseek.models.formats.objects import is_sindy
from equiseek.models.options import ModelOptions
from equiseek.models.plain import as_plain
from equiseek.models.reading import as_source, read_model
from equiseek.oracles.network import Network
from equiseek.runtime.checkpoint import Checkpoint
from equiseek.runtime.tensorflow import import_tensorflow_quietly
from equiseek.settings import naming_faults

log = logging.getLogger("equiseek")

MOST_VARIABLES, FEWEST_SAMPLES = 12, 100  # the compiled step grows with the first one's square
TOO_MANY = "The ESM takes at most {} variables, and these are {}. The default search takes more."
NO_SAMPLES = (
    "The ESM samples short orbits, by default from {} to {}, and these equations diverge or have "
    "no value on them. Give a `domain`, in a system file or in Python."
)
UNKNOWN_ERROR = (
    "A learned model is only nearly symmetric, and its error is unknown without measured rates. "
    "Give `fit` those, or set `tolerance`."
)


class Given:
    """The arguments of `ESM`. All that can be checked without samples is checked at once."""

    def __init__(self, field: Any, branches: int, seed: int, settings: Mapping[str, Any]) -> None:
        reading = {each.name for each in fields(ModelOptions)} & settings.keys()
        self._options = ModelOptions(**{key: settings[key] for key in reading})
        self._settings = {key: value for key, value in settings.items() if key not in reading}
        own = {key: settings[key] for key in ("refine", "tolerance") if key in settings}
        with naming_faults():
            protocol = defaults.protocol_with(self._settings)
            self.experiment = Experiment(branches=branches, seed=seed, protocol=protocol, **own)
        self._field, self._is_model = field, hasattr(field, "trainable_variables")
        self._has_unknown_error = False
        is_function = callable(field) and not hasattr(field, "free_symbols") and not is_sindy(field)
        is_equations = field is not None and not is_function
        self._equations = self._simulated(as_source(field)) if is_equations else None

    def posed(self, states: Any, rates: Any) -> tuple[Experiment, Problem]:
        if self._field is None and (states is None or rates is None):
            raise InputError("With no field, `fit` needs states and their rates, for an oracle.")
        if states is None and rates is not None:
            raise InputError("Rates need their states: use fit(states, rates).")
        x = self._own_states() if states is None else _checked(states, "states")
        y = None if rates is None else _checked(rates, "rates", x.shape)
        problem, run = self._problem(x, y), self.experiment
        # A field that misses the measured rates is an oracle, and its error sets ε.
        is_oracle = y is not None and oracle_errors(problem).max() > run.protocol.tolerance
        self._has_unknown_error = self._is_model and y is None and not run.tolerance
        if is_oracle:
            name = defaults.ORACLE_NAME if self._field is None else "your own"
            run = run.model_copy(update={"mode": "oracle", "oracle": name})
        elif not self._is_model and "linearisation" not in self._settings:
            literal = run.protocol.model_copy(update={"linearisation": []})
            run = run.model_copy(update={"protocol": literal})
        if "batch_size" not in self._settings:  # keep the number of steps that the schedule expects
            copies = (max(1, round(defaults.SPLIT["esm"] / len(problem.x))), 1)
            problem = replace(problem, x=np.tile(problem.x, copies), y=np.tile(problem.y, copies))
        return run, problem

    def qualified(self, found: Findings) -> Findings:
        if self._has_unknown_error and len(found.elements) <= 1:
            return replace(found, doubts=(UNKNOWN_ERROR,))
        return found

    def _simulated(self, source: Any) -> Problem:
        model = read_model(source, self._options)
        if len(model.variables) > MOST_VARIABLES:
            raise InputError(TOO_MANY.format(MOST_VARIABLES, len(model.variables)))
        settings = {"name": "given", "system": as_plain(source, self._options), "seed": 0}
        try:
            simulation = simulate(settings | defaults.SIMULATION)
        except InputError:  # whose remedies are keys of config.yaml
            simulation = None
        empty = np.zeros((0, len(model.variables)))
        problem = (
            Problem.stored(simulation) if simulation else Problem(model.field, empty, empty, ())
        )
        return replace(problem, variables=model.variables)

    def _own_states(self) -> np.ndarray:
        if self._equations and not len(self._equations.x):
            raise InputError(NO_SAMPLES.format(*defaults.BOX))
        if self._equations:
            return self._equations.x
        if not (n := self._options.dimension or len(self._options.variables or ())):
            raise InputError("Give `fit` some states (N, n), or give the function's `dimension`.")
        domain = parse_domain(self._options.domain, names := self._names(n), {})
        low, high = np.transpose([domain.get(name, defaults.BOX) for name in names])
        return np.random.default_rng(0).uniform(low, high, (defaults.SPLIT["esm"], n))

    def _names(self, n: int) -> list[str]:
        given = self._equations.variables if self._equations else self._options.variables
        names = [str(name) for name in given or (f"x{k + 1}" for k in range(n))]
        if len(names) != n:
            raise InputError(f"The states have {n} columns, for the variables {', '.join(names)}.")
        if n > MOST_VARIABLES:
            raise InputError(TOO_MANY.format(MOST_VARIABLES, n))
        return names

    def _problem(self, x: np.ndarray, y: np.ndarray | None) -> Problem:
        names = self._names(x.shape[1])
        if self._field is None and y is not None:
            return with_an_oracle(x, y, names, self.experiment.seed)
        import_tensorflow_quietly()
        from equiseek.oracles.traced import TracedField

        field = (
            self._equations.field if self._equations else TracedField.of(self._field, len(names))
        )
        if not np.isfinite(values := field.value(x)).all():
            raise InputError("The field has no value at some of the states. Leave those out.")
        return Problem(field, x, values if y is None else y, names)


def with_an_oracle(x: np.ndarray, y: np.ndarray, names: list[str], seed: int) -> Problem:
    """The ESM's samples are rows that the oracle has not seen, so that ε covers its true error."""
    if len(x) < FEWEST_SAMPLES:
        raise InputError(f"An oracle needs at least {FEWEST_SAMPLES} samples. These are {len(x)}.")
    log.info("Training the oracle.")
    import_tensorflow_quietly()
    from equiseek.oracles.training import train_oracle

    train, validation, esm = ((x[rows], y[rows]) for rows in dealt(len(x), defaults.SPLIT).values())
    settings = defaults.ORACLE.model_copy(update={"seed": seed})
    return Problem(Network.of(train_oracle(settings, train, validation, Checkpoint())), *esm, names)


def _checked(values: Any, name: str, shape: tuple[int, ...] | None = None) -> np.ndarray:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: give an array of real numbers, of shape (N, n).") from None
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2 or not array.size or array.shape != (shape or array.shape):
        raise InputError(f"{name}: the shape is {array.shape}, and must be {shape or '(N, n)'}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name}: some values are not finite. Leave those rows out.")
    return array
