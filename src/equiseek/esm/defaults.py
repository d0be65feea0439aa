"""What `ESM` trains with, unless it is told otherwise. A test holds these to config.yaml."""

from collections.abc import Mapping

from equiseek.errors import InputError, did_you_mean
from equiseek.esm.protocol import SCHEDULED, Protocol, Schedule
from equiseek.oracles.settings import Oracle

BOX, SPLIT = (-2.5, 2.5), {"train": 90_000, "validation": 5000, "esm": 5000}
SIMULATION = {"trajectories": 1000, "steps": 100, "dt": 1e-3, "box": [*BOX], "split": SPLIT}
ORACLE_NAME = "compact 3×48 SiLU"
ORACLE = Oracle(  # oracles.quick.large
    hidden=[48, 48, 48],
    activation="silu",
    epochs=60,
    batch_size=256,
    learning_rate=1e-2,
    cosine_decay=True,
    standardise=True,
)
PROTOCOL = Protocol(  # protocols.full
    optimiser="rmsprop",
    batch_size=1024,
    epochs=3000,
    sigma=Schedule(start=1e-1, end=1e-4, epochs=(600, 1200)),
    amplitude=Schedule(start=1e6, end=1e-8, epochs=(1200, 1800)),
    learning_rate=Schedule(start=1e-3, end=1e-6, epochs=(1800, 2400)),
    removals=(2600, 2800),
    linearisation=[(0, 0.1), (1800, 0.025), (2100, 0.005)],
)
SETTINGS = (*Protocol.model_fields, "refine")
FEWEST_EPOCHS = 15  # that keep the stretched stages apart


def require_setting(key: str) -> None:
    name, _, part = key.partition(".")
    if name not in SETTINGS or (part and name not in SCHEDULED):
        hint = did_you_mean(name, SETTINGS)
        raise InputError(f"Unknown setting '{key}'.{hint} The ESM's are {', '.join(SETTINGS)}.")


def protocol_with(changes: Mapping[str, object]) -> Protocol:
    """A schedule takes a number as its `start`, or any of its keys, also as in `sigma.end`."""
    epochs = changes.get("epochs", PROTOCOL.epochs)
    if not str(epochs).isdecimal() or (count := int(str(epochs))) < FEWEST_EPOCHS:
        raise InputError(f"epochs: give a whole number, from {FEWEST_EPOCHS}.")

    def stretched(*marks: int) -> list[int]:
        return [mark * count // PROTOCOL.epochs for mark in marks]

    content = PROTOCOL.model_dump() | {"removals": stretched(*PROTOCOL.removals or ())}
    content["linearisation"] = [(*stretched(first), r) for first, r in PROTOCOL.linearisation]
    for name in SCHEDULED:
        content[name]["epochs"] = stretched(*content[name]["epochs"])
    for key, value in changes.items():
        name, _, part = key.partition(".")
        require_setting(key)
        if name in SCHEDULED:
            is_whole = isinstance(value, Mapping) and not part
            content[name] |= value if is_whole else {part or "start": value}
        elif name != "refine":
            content[name] = value
    return Protocol(**content)
