"""Trained oracles that are kept in the repository, with the settings and data they belong to."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from equiseek.dynamics.simulate import samples
from equiseek.errors import InputError
from equiseek.oracles.network import Network
from equiseek.storage import Record, load_record, save_record

REMEDY = "run without published_oracles=true to train your own."
SAME_LOSS = 1e-3  # relative. Other data move the loss far more, and another processor far less.


def publish_oracle(trained: Path, simulation: Path, folder: Path) -> None:
    """Half the size where float32 loses nothing, and labelled with the data it learned from."""
    oracle = load_record(trained)
    arrays = {
        name: single if np.array_equal(single := array.astype(np.float32), array) else array
        for name, array in oracle.arrays.items()
    }
    info = {"simulation": load_record(simulation).settings}
    save_record(folder / trained.name, "oracle", Record(arrays, oracle.settings, info))


def require_settings(
    path: Path, oracle: Mapping[str, object], simulation: Mapping[str, object]
) -> None:
    if not path.is_file():
        raise InputError(
            f"{path} does not exist. Copy it from the equiseek repository, or {REMEDY}"
        )
    record = load_record(path)
    published = {"oracle": record.settings, "simulation": record.info.get("simulation")}
    if changes := list(_changes(published, {"oracle": oracle, "simulation": simulation})):
        lines = [f"{path} was trained with other settings:", *changes, f"Restore them, or {REMEDY}"]
        raise InputError("\n".join(lines))


def _changes(published: object, wanted: object, key: str = "") -> Iterator[str]:
    if isinstance(published, Mapping) and isinstance(wanted, Mapping):
        for name in {**published, **wanted}:
            yield from _changes(published.get(name), wanted.get(name), f"{key}.{name}")
    elif published != wanted:
        yield f"  {key[1:]} is {wanted}, and was {published}"


def unpacked(path: Path, simulation: Record) -> Record:
    """The oracle as it was trained, once it has shown its stored loss on this simulation."""
    stored = load_record(path)
    arrays = {name: array.astype(float) for name, array in stored.arrays.items()}
    oracle = Record(arrays, stored.settings, stored.info)
    states, derivatives = samples(simulation, "validation", "oracle")
    loss = np.square(Network.of(oracle).value(states) - derivatives).sum(axis=1).mean()
    if not np.isclose(loss, expected := oracle["validation_loss"][-1], SAME_LOSS, 0):
        raise InputError(
            f"{path} belongs to other data: its validation loss was {expected:.4g}, and is "
            f"{loss:.4g} on this simulation. Restore the data, or {REMEDY}"
        )
    return oracle
