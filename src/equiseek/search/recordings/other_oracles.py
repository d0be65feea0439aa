"""A neural network or the user's own function, as the model that proposes maps."""

import logging

import numpy as np

from equiseek.dynamics.fields import BatchFunction, Field, Frame, Framed
from equiseek.search.recordings.mismatch import Predictor
from equiseek.search.recordings.model import Model, OracleChoice
from equiseek.search.recordings.samples import Samples

log = logging.getLogger("equiseek")


def predictor_of(choice: OracleChoice, samples: Samples, frame: Frame) -> Predictor | None:
    """None where the regression serves."""
    if not callable(choice) and choice != "network":
        return None
    field = Framed(BatchFunction(choice), frame) if callable(choice) else _network(samples)
    predicted = field.value(samples.x)[:, : samples.n]
    if not np.corrcoef(predicted.ravel(), samples.y.ravel())[0, 1] > 0:
        log.warning(
            "The oracle does not predict this recording, so the regression takes its place."
        )
        return None
    return lambda x: (field.value(x)[:, : samples.n], field.jacobian(x)[:, : samples.n])


def error_of(oracle: Predictor, model: Model) -> float:
    """As a share of the change. The recording's own noise is not counted."""
    points = model.samples.x
    return float(np.sqrt(model.squares(oracle(points)[0] - model.free(points)[0]).mean()))


def _network(samples: Samples) -> Field:
    from equiseek.oracles.network import Network
    from equiseek.oracles.settings import Oracle
    from equiseek.runtime.checkpoint import Checkpoint
    from equiseek.runtime.tensorflow import import_tensorflow_quietly

    log.info("Training a neural oracle.")
    import_tensorflow_quietly()
    from equiseek.oracles.training import train_oracle

    # A network has as many outputs as inputs.
    x, y = samples.x, np.pad(samples.y, [(0, 0), (0, samples.x.shape[1] - samples.n)])
    settings = Oracle(
        hidden=[64, 64, 64],
        activation="silu",
        epochs=300,
        batch_size=128,
        learning_rate=1e-2,
        cosine_decay=True,
        standardise=True,
    )
    return Network.of(train_oracle(settings, (x, y), (x[:1], y[:1]), Checkpoint()))
