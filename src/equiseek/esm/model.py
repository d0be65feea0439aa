"""The Equivariance Seeker Model. Equations carry the numbers of the preprint."""

import copy
import logging
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from equiseek.errors import InputError
from equiseek.esm import removals
from equiseek.esm.problem import PapersObjective, Problem, oracle_errors
from equiseek.esm.protocol import BRANCHES, SCHEDULED, Experiment
from equiseek.esm.state import State
from equiseek.groups.metric import aed
from equiseek.runtime.checkpoint import Checkpoint
from equiseek.runtime.tensorflow import import_tensorflow_quietly
from equiseek.storage import PathLike, Record, load_record, save_record

if TYPE_CHECKING:  # each is slow to import, and is needed by few methods
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from tensorflow import Tensor

    from equiseek.answers.result import Result
    from equiseek.esm.given import Given
    from equiseek.esm.training import Trainer

log = logging.getLogger("equiseek")


class ESM:
    """The paper's model: M matrices W, trained towards distinct symmetries y(Wx) = W y(x).

    To change the method, override either loss. The gradients, `history` and the removals follow.

    Args:
        field: Equations, in any form that `discover` reads. Or a Keras model, or a TensorFlow
            function from states (N, n) to their rates. Without it, `fit` trains an oracle.
        branches: M, which should be well above the order of the group.
        seed: Seeds the first matrices and the batches.
        **settings: Changes to the protocol of Figures 4 to 6: `optimiser`, `batch_size`, `epochs`,
            `sigma`, `amplitude`, `learning_rate`, `removals`, `tolerance`, `initial_spread`,
            `linearisation` and `refine`. `epochs` stretches the whole schedule. Equations also
            take the keywords that read them in `discover`, such as `parameters` and `domain`.

    Raises:
        InputError: The field or a setting cannot be used. The message says why, and what to do.
    """

    _given: "Given | None" = None
    _problem: Problem | None = None
    _state: State | None = None
    _stored_result: object = None

    def __init__(
        self, field: Any = None, branches: int = BRANCHES, seed: int = 0, **settings: Any
    ) -> None:
        from equiseek.esm.given import Given

        self._given = Given(field, branches, seed, settings)
        self.experiment = self._given.experiment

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
        is_unfinished = self._problem and self._state and not self._is_finished
        if not is_unfinished or states is not None or rates is not None:
            self._begin(states, rates)
        try:
            self.train()
            self.prune()
        except KeyboardInterrupt:
            log.warning("Stopped at epoch %d. What was trained is kept.", self.state.epoch)
            self.state.add_group_metric()
        return self

    @property
    def matrices(self) -> np.ndarray:
        """What both removals left, as (K, n, n), from the one that is nearest to the identity."""
        left = self.state.weights[self.state.alive].astype(float)
        return left[np.argsort(aed(left, np.eye(left.shape[1]))[:, 0], kind="stable")]

    @property
    def history(self) -> "DataFrame":
        """A row for each epoch: both losses, σ, A, η, the group metric and the living branches."""
        import pandas as pd

        state, epochs = self.state, np.arange(self.experiment.protocol.epochs)
        columns = {"equivariance": state.equivariance_loss, "repetition": state.repetition_loss}
        columns |= {key: getattr(self.experiment.protocol, key).at(epochs) for key in SCHEDULED}
        columns |= {"group_metric": state.group_metric, "branches": state.active.sum(axis=1)}
        return pd.DataFrame(columns).rename_axis("epoch").head(state.epoch)

    def result(self) -> "Result":
        """The group that the matrices form, or why they form none. A subgroup is closed too."""
        from equiseek.answers.result import attach, from_dict
        from equiseek.answers.verdict import verdict_of
        from equiseek.esm.verdict import judge

        if isinstance(self._stored_result, dict):
            result = from_dict(self._stored_result)
        else:
            has_own_loss = self._own("equivariance_loss") is not None
            found = judge(self.matrices, self.state, self.experiment, self.problem, has_own_loss)
            result = verdict_of(self._given.qualified(found) if self._given else found)
        attach(result, self.plot, verbose=False)
        return result

    def plot(self, title: str | None = None) -> "Figure":
        """The paper's figure of a training: the losses, the group metric and both removals."""
        from equiseek.figures.training import draw

        return draw([self.record()], title)

    def save(self, path: PathLike) -> None:
        """Write the matrices, the history and the result as HDF5. The field is not stored."""
        run = self.record()
        if self._problem or self._stored_result:
            run.info["result"] = self.result().to_dict()
        save_record(path, "pruned" if self.state.second else "esm", run)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a file from `save`, or a run of the workflow, of this or any earlier release."""
        run = load_record(path)
        if "weights" not in run.arrays or "protocol" not in run.settings:
            raise InputError(f"{path} holds no run of the ESM. Give a file from `ESM.save`.")
        model = cls.stored(run)
        model._stored_result = run.info.get("result")
        return model

    # The rest serves the workflow, which runs the steps of `fit` as separate jobs.

    @classmethod
    def of(cls, run: Experiment, problem: Problem | None, state: State | None = None) -> Self:
        model = cls.__new__(cls)
        model.experiment, model._problem, model._state = run, problem, state
        if problem:
            model.experiment = run.model_copy(update={"held_out": problem.held_out})
            model._state = state or State.drawn(run, problem.x.shape[1])
        return model

    @classmethod
    def stored(cls, run: Record, problem: Problem | None = None) -> Self:
        return cls.of(Experiment(**run.settings), problem, State.of(run.arrays))

    def varied(self, state: State | None = None, **changes: object) -> Self:
        """Another run of the same protocol, which shares the compiled code."""
        other = copy.copy(self)
        other.experiment, other._trainer = self.experiment.model_copy(update=changes), self._trainer
        other._state = state or State.drawn(other.experiment, self.problem.x.shape[1])
        return other

    def train(self, checkpoint: Checkpoint | None = None) -> None:
        """Up to the first removal."""
        protocol = self.experiment.protocol
        advance = partial(self._advance, self._resumed(checkpoint))
        advance(protocol.removals[0] if protocol.removals else protocol.epochs)
        self.state.add_group_metric()

    def prune(self, checkpoint: Checkpoint | None = None, unseen: Record | None = None) -> None:
        """Both removals, with the epochs after each. A resumed run goes on where it was.

        With `unseen` trajectories, ε is raised to cover the oracle's error on them.
        """
        advance = partial(self._advance, self._resumed(checkpoint))
        run, state, protocol = self.experiment, self.state, self.experiment.protocol
        if state.first is None:
            errors = oracle_errors(self.problem)
            unseen_loss = oracle_errors(self.problem.on(unseen)).mean() if unseen else 0
            removals.remove_local_minima(state, run, self._objective, errors, unseen_loss)
        advance(protocol.removals[1] if protocol.removals else 0)
        if state.second is None:
            removals.remove_duplicates(state, run, self._objective)
        advance(protocol.epochs if protocol.removals else 0)
        state.add_group_metric()

    def record(self) -> Record:
        return Record(
            State.of(self.state.arrays).arrays, self.experiment.model_dump(mode="json"), {}
        )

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
    def _is_finished(self) -> bool:
        has_ended = (
            self.state.epoch == self.experiment.protocol.epochs or not self.state.alive.any()
        )
        return has_ended and self.state.second is not None

    def _begin(self, states: Any, rates: Any) -> None:
        if self._given is None:
            raise InputError(NO_FIELD)
        self.experiment, self._problem = self._given.posed(states, rates)
        self._state = State.drawn(self.experiment, self._problem.x.shape[1])
        for compiled in ("_trainer", "_objective"):
            vars(self).pop(compiled, None)

    def _resumed(self, checkpoint: Checkpoint | None) -> Checkpoint:
        if checkpoint and (saved := checkpoint.load()):
            self._state = State.of(saved)
        return checkpoint or Checkpoint()

    def _advance(self, checkpoint: Checkpoint, until: int) -> None:
        if self.state.epoch < until and self.state.alive.any():  # or TensorFlow need not start
            self._trainer.train(self.state, until, self.experiment.seed, checkpoint)

    def _own(self, name: str) -> Any:
        """The loss of that name, if it is not the paper's."""
        loss = getattr(self, name)
        return None if getattr(loss, "__func__", None) is PAPERS_LOSSES[name] else loss

    @cached_property
    def _trainer(self) -> "Trainer":
        import_tensorflow_quietly()
        from equiseek.esm.training import Trainer

        return Trainer(self.experiment, self.problem, *map(self._own, PAPERS_LOSSES))

    @cached_property
    def _objective(self) -> removals.Objective:
        if (loss := self._own("equivariance_loss")) is None:
            return PapersObjective(self.problem)
        from equiseek.esm.automatic import OwnObjective

        return OwnObjective(loss, self.problem)


PAPERS_LOSSES = {name: getattr(ESM, name) for name in ("equivariance_loss", "repetition_loss")}
NO_FIELD = (
    "A file does not hold the field, so this model can only show what it found. Train a new ESM. "
    "The result of a workflow's run is in the .json file beside it."
)
