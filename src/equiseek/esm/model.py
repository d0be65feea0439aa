"""The Equivariance Seeker Model. Equations carry the numbers of the preprint."""

import copy
import logging
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from equiseek.errors import InputError
from equiseek.esm import defaults, removals
from equiseek.esm.problem import PapersObjective, Problem, oracle_errors
from equiseek.esm.protocol import SCHEDULED, Experiment
from equiseek.esm.state import State
from equiseek.esm.units import Units
from equiseek.runtime.checkpoint import Checkpoint
from equiseek.runtime.tensorflow import import_tensorflow_quietly
from equiseek.runtime.threads import on_one_thread
from equiseek.storage import PathLike, Record, load_record, save_record

if TYPE_CHECKING:  # each is slow to import, and is needed by few methods
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from tensorflow import Tensor

    from equiseek.answers.result import Result
    from equiseek.esm.given import Given
    from equiseek.esm.kernels.training import Trainer

log = logging.getLogger("equiseek")

STRETCHES = (1, 0.4, 2.5, 1, 0.4, 0.16)  # of the states, in each round of training


class ESM:
    """The paper's model: M matrices W, trained towards distinct symmetries y(Wx) = W y(x).

    To change the method, override either loss. The gradients, `history` and the removals follow.
    Such a subclass is trained in the user's own coordinates, unless it sets `standardise = True`.

    Args:
        field: Equations, in any form that `discover` reads. Or a function or a model of NumPy,
            TensorFlow, PyTorch or JAX, from states (N, n) to their rates. Without it, `fit` trains
            an oracle.
        branches: M. By default there are 60, and more are added while elements may be missing.
        seed: Seeds the first matrices and the batches.
        **settings: `protocol="paper"` is the paper's letter: its box, schedule and tolerance.
            Either protocol is changed by `optimiser`, `batch_size`, `steps`, `epochs`, `sigma`,
            `amplitude`, `learning_rate`, `removals`, `tolerance`, `initial_spread`,
            `linearisation`, `refine` and `standardise`. `epochs` stretches the whole schedule.
            The keywords that read equations in `discover` work too, such as `parameters`.

    Raises:
        InputError: The field or a setting cannot be used. The message says why, and what to do.
    """

    standardise: bool | None = None

    _given: "Given | None" = None
    _problem: Problem | None = None
    _state: State | None = None
    _samples: tuple[Any, Any] | None = None  # while their oracle is not yet trained
    _draws_its_states = False
    _result: "Result | None" = None

    def __init__(
        self, field: Any = None, branches: int | None = None, seed: int = 0, **settings: Any
    ) -> None:
        from equiseek.esm.given import Given

        own = {"seed": seed, "branches": branches}
        self._given = Given(field, self.own_settings() | settings | own)
        self.experiment = self._given.experiment

    # Unless they are overridden, these two run as their tuned twins in kernels/gradients.py. The
    # test `test_the_closed_forms_equal_the_readable_losses` holds the two forms together.

    def equivariance_loss(self, matrices: "Tensor", states: "Tensor", rates: "Tensor") -> "Tensor":
        """l(W) for each branch: tensors (M, n, n), (N, n) and (N, n) give (M,)."""
        import tensorflow as tf

        W, x, y = matrices, tf.transpose(states), tf.transpose(rates)  # a column for each sample
        predicted = tf.linalg.inv(W) @ self.field(W @ x, axis=1)  # Eq. (3)
        return tf.reduce_mean(tf.reduce_sum((y - predicted) ** 2, axis=1), axis=1)  # Eq. (5)

    def repetition_loss(self, matrices: "Tensor", sigma: "Tensor", amplitude: "Tensor") -> "Tensor":
        """L_rep, a scalar, which pushes the branches (M, n, n) apart."""
        import tensorflow as tf

        distances = tf.reduce_sum((matrices[:, None] - matrices) ** 2, axis=(2, 3))
        pairs = np.tri(matrices.shape[0], k=-1, dtype=np.float32)  # β < α
        return amplitude * tf.reduce_sum(pairs * tf.exp(-distances / sigma))  # Eq. (7)

    def field(self, states: "Tensor", axis: int = -1) -> "Tensor":
        """The fixed block Y, for use in a loss. The states' coordinates lie along `axis`."""
        return self._trainer.block.differentiable(states, axis)

    def fit(self, states: Any = None, rates: Any = None) -> Self:
        """Train, apply both removals, and return the model.

        Ctrl-C keeps what was trained, and `fit()` then goes on from there.

        Args:
            states: An array (N, n). Equations supply their own.
            rates: The measured dx/dt there. By default, the field's own values.
        """
        self._result = None
        try:
            with on_one_thread():
                if states is not None or rates is not None or not self._can_go_on:
                    self.begin(states, rates)
                self.train()
                self.prune()
        except KeyboardInterrupt:
            where = f"at epoch {self._state.epoch}" if self._state else "in the oracle's training"
            log.warning("Stopped %s. What was trained is kept, and `fit()` goes on.", where)
        return self

    @property
    def matrices(self) -> np.ndarray:
        """What both removals left, as (K, n, n), from the one that is nearest to the identity."""
        return self.state.left()

    @property
    def history(self) -> "DataFrame":
        """A row for each epoch: both losses, σ, A, η, the group metric and the living branches."""
        import pandas as pd

        self.state.add_group_metric()
        state, epochs = self.state, np.arange(self.experiment.protocol.epochs)
        columns = {"equivariance": state.equivariance_loss, "repetition": state.repetition_loss}
        columns |= {key: getattr(self.experiment.protocol, key).at(epochs) for key in SCHEDULED}
        columns |= {"group_metric": state.group_metric, "branches": state.active.sum(axis=1)}
        return pd.DataFrame(columns).rename_axis("epoch").head(state.epoch)

    def result(self) -> "Result":
        """The group that the matrices generate, with each element checked. Or why there is none."""
        from equiseek.answers.result import attach
        from equiseek.esm.verdict import checked

        if self._result is None:
            with on_one_thread():
                self._result = checked(
                    self.experiment, self.state, self.problem, self._has_own_loss
                )
        attach(self._result, self.plot, verbose=False)
        return self._result

    def plot(self, title: str | None = None) -> "Figure":
        """The paper's figure of a training: the losses, the group metric and both removals."""
        from equiseek.figures.training import draw

        return draw([self.record()], title)

    def save(self, path: PathLike) -> None:
        """Write the matrices, the history and the result as HDF5. The field is not stored."""
        run = self.record()
        if self._problem or self._result:
            run.info["result"] = self.result().to_dict()
        save_record(path, "pruned" if self.state.second else "esm", run)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a file from `save`, or a run of the workflow, of this or any earlier release."""
        from equiseek.answers.result import from_dict

        run = load_record(path)
        if "weights" not in run.arrays or "protocol" not in run.settings:
            raise InputError(f"{path} holds no run of the ESM. Give a file from `ESM.save`.")
        model = cls.stored(run)
        if "result" in run.info:
            model._result = from_dict(run.info["result"])
        return model

    # The rest serves the workflow, which runs the steps of `fit` as separate jobs.

    @classmethod
    def own_settings(cls) -> dict[str, bool]:
        """What a subclass changes of the defaults. Its losses may assume the user's coordinates."""
        if cls.standardise is not None:
            return {"standardise": cls.standardise}
        is_changed = any(getattr(cls, name) is not loss for name, loss in PAPERS_LOSSES.items())
        return {"standardise": False} if is_changed else {}

    @classmethod
    def of(cls, run: Experiment, problem: Problem | None, state: State | None = None) -> Self:
        model = cls.__new__(cls)
        model.experiment, model._state = run, state
        if problem:
            model.pose(run, problem, state)
        return model

    @classmethod
    def stored(cls, run: Record, problem: Problem | None = None) -> Self:
        return cls.of(Experiment(**run.settings), problem, State.of(run.arrays))

    def varied(self, state: State | None = None, **changes: object) -> Self:
        """Another run on the same problem, which shares the compiled code."""
        other = copy.copy(self)
        other.experiment, other._trainer = self.experiment.model_copy(update=changes), self._trainer
        if self._has_own_loss:
            other._own_objective = self._own_objective
        other._state, other._result = state or State.drawn(other.experiment, self.state.axes), None
        return other

    def begin(self, states: Any = None, rates: Any = None) -> None:
        """Choose the samples and the first matrices, and train any oracle."""
        if self._given is None:
            raise InputError(NO_FIELD)
        if self._samples is None or states is not None or rates is not None:
            self._samples = states, rates
            self._given.start_again()
        self._state = self._problem = None
        self.pose(*self._given.posed(*self._samples, self._has_own_loss))
        self._draws_its_states = self._samples[0] is None
        self._samples = None

    def pose(self, run: Experiment, problem: Problem, state: State | None = None) -> None:
        """Begin on a problem that is ready, in the units that the run asks for."""
        for compiled in ("_trainer", "_own_objective"):
            vars(self).pop(compiled, None)
        units = None
        if run.standardise and not problem.is_standard:
            units = problem.units or Units.whitening(problem.x, problem.y)
        self.experiment = run.model_copy(update={"held_out": problem.held_out})
        self._problem = replace(problem, units=units)
        self._state = state or State.drawn(run, units.axes if units else np.eye(problem.x.shape[1]))

    def train(self, checkpoint: Checkpoint | None = None) -> None:
        """Up to the first removal."""
        protocol = self.experiment.protocol
        until = protocol.removals[0] if protocol.removals else protocol.epochs
        self._advance(self._resumed(checkpoint), until)

    def prune(self, checkpoint: Checkpoint | None = None, unseen: Record | None = None) -> None:
        """Both removals, with the epochs after each. A resumed run goes on where it was.

        With `unseen` trajectories, ε is raised to cover the oracle's error on them.
        """
        advance, protocol = (
            partial(self._advance, self._resumed(checkpoint)),
            self.experiment.protocol,
        )
        if self.state.first is None:
            self._remove_local_minima(unseen)
        if self.experiment.may_add_branches and self.state.second is None:
            self._add_branches()
        advance(protocol.removals[1] if protocol.removals else 0)
        if self.state.second is None:
            removals.remove_duplicates(self.state, self.experiment, self._objective)
        advance(protocol.epochs if protocol.removals else 0)

    def record(self) -> Record:
        self.state.add_group_metric()
        arrays = State.of(self.state.arrays).arrays
        return Record(arrays, self.experiment.model_dump(mode="json"), {})

    @property
    def state(self) -> State:
        if self._state is None:
            raise InputError("This model has not been trained. Call `fit` first.")
        return self._state

    @property
    def problem(self) -> Problem:
        if self._problem is None:
            raise InputError(NO_FIELD if self._state else "Call `fit` first.")
        return self._problem

    @property
    def _can_go_on(self) -> bool:
        """Whether a training of the branches was stopped."""
        if self._problem is None or (state := self._state) is None:
            return False
        has_ended = state.epoch == self.experiment.protocol.epochs or not state.alive.any()
        return not has_ended or state.second is None

    def _remove_local_minima(self, unseen: Record | None = None) -> None:
        run, judged = self.experiment, self._as_judged(self.problem)
        unseen_loss = (
            oracle_errors(self._as_judged(self.problem.on(unseen))).mean() if unseen else 0
        )
        tolerance = removals.tolerance_of(run, judged, self._has_own_loss)
        errors = oracle_errors(judged)
        removals.remove_local_minima(
            self.state, run, self._objective, errors, tolerance, unseen_loss
        )

    def _as_judged(self, problem: Problem) -> Problem:
        """A user's own ε is in the user's own units."""
        return problem if self.experiment.tolerance else problem.as_trained()

    def _add_branches(self) -> None:
        """Train as many again, from new matrices, while the group may lack elements.

        Where the ESM drew its own states, each round draws them at another distance.
        """
        each = defaults.OPTIONS["default"]["branches"]
        for stretch in STRETCHES[self.experiment.branches // each :]:
            if not removals.may_lack_elements(self.state):
                break
            log.info("Elements may be missing, so %d more branches are trained.", each)
            seeds = np.random.SeedSequence([self.experiment.seed, self.experiment.branches])
            further = self.varied(branches=each, seed=int(seeds.generate_state(1)[0]))
            if self._given and self._draws_its_states and stretch != 1:
                problem = self._given.stretched(stretch, self._has_own_loss)
                further.pose(further.experiment, problem)
            further.train()
            further._remove_local_minima()
            self._state = self.state.joined(further.state)
            self.experiment = self.experiment.model_copy(update={"branches": len(self.state.alive)})

    @property
    def _has_own_loss(self) -> bool:
        return self._own("equivariance_loss") is not None

    def _resumed(self, checkpoint: Checkpoint | None) -> Checkpoint:
        if checkpoint and (saved := checkpoint.load()):
            self._state = State.of(saved)
        return checkpoint or Checkpoint()

    def _advance(self, checkpoint: Checkpoint, until: int) -> None:
        if self.state.epoch < until and self.state.alive.any():  # or TensorFlow need not start
            self._trainer.train(self.state, until, self.experiment, checkpoint)

    def _own(self, name: str) -> Any:
        """The loss of that name, if it is not the paper's."""
        loss = getattr(self, name)
        return None if getattr(loss, "__func__", None) is PAPERS_LOSSES[name] else loss

    @cached_property
    def _trainer(self) -> "Trainer":
        import_tensorflow_quietly()
        from equiseek.esm.kernels.training import Trainer

        return Trainer(self.experiment, self.problem.as_trained(), *map(self._own, PAPERS_LOSSES))

    @property
    def _objective(self) -> removals.Objective:
        if self._has_own_loss:
            return self._own_objective
        is_exact, in_own_units = self.experiment.mode == "analytic", self.experiment.tolerance
        return PapersObjective(self.problem, is_exact, bool(in_own_units))

    @cached_property
    def _own_objective(self) -> removals.Objective:
        from equiseek.esm.kernels.automatic import OwnObjective

        return OwnObjective(self.equivariance_loss, self.problem.as_trained())


PAPERS_LOSSES = {name: getattr(ESM, name) for name in ("equivariance_loss", "repetition_loss")}
NO_FIELD = (
    "A file does not hold the field, so this model can only show what it found. Train a new ESM. "
    "The result of a workflow's run is in the .json file beside it."
)
