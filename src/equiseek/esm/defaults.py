"""The two protocols of `ESM`, and how settings change them. config.yaml builds on these too."""

from collections.abc import Mapping
from typing import Any

from equiseek.errors import InputError, did_you_mean
from equiseek.esm.protocol import MOST_EPOCHS, SCHEDULED, Experiment, Protocol, Schedule
from equiseek.oracles.settings import Oracle
from equiseek.settings import naming_faults

# The paper's Table 1 for Figures 4 to 6, and its data.
PAPER = Protocol(
    optimiser="rmsprop",
    batch_size=1024,
    epochs=3000,
    sigma=Schedule(start=1e-1, end=1e-4, epochs=(600, 1200)),
    amplitude=Schedule(start=1e6, end=1e-8, epochs=(1200, 1800)),
    learning_rate=Schedule(start=1e-3, end=1e-6, epochs=(1800, 2400)),
    removals=(2600, 2800),
    tolerance=1e-6,
    initial_spread=0.5,
    linearisation=[(0, 0.1), (1800, 0.025), (2100, 0.005)],  # ours, for speed on an oracle
)
BOX, SPLIT = (-2.5, 2.5), {"train": 90_000, "validation": 5000, "esm": 5000}
SIMULATION = {"trajectories": 1000, "steps": 100, "dt": 1e-3, "box": [*BOX], "split": SPLIT}

# Ours keeps those schedules. An epoch is one small, long step, since refinement does the rest.
DEFAULT = PAPER.model_copy(
    update={
        "batch_size": 32,
        "learning_rate": PAPER.learning_rate.model_copy(update={"start": 1e-2}),
        "tolerance": 1e-10,  # as a share of the rates' mean square
        "linearisation": [],
    }
)
PROTOCOLS = {"default": DEFAULT, "paper": PAPER}
# What each sets beside its schedules.
OPTIONS: dict[str, dict[str, Any]] = {
    "default": {"branches": 60, "refine": True, "standardise": True, "steps": 1, "relative": True},
    "paper": {"branches": 30, "refine": False},
}

ORACLE_NAME = "compact 3×48 SiLU"
ORACLE = Oracle(
    hidden=[48, 48, 48],
    activation="silu",
    epochs=60,
    batch_size=256,
    learning_rate=1e-2,
    cosine_decay=True,
    standardise=True,
)

OF_THE_RUN = ("refine", "standardise", "steps")
SETTINGS = ("protocol", *Protocol.model_fields, *OF_THE_RUN)
FEWEST_STEPS = 1500  # in all
FEWEST_EPOCHS = 15  # that keep the stretched stages apart


def require_setting(key: str) -> None:
    name, _, part = key.partition(".")
    if name not in SETTINGS or (part and name not in SCHEDULED):
        hint = did_you_mean(name, SETTINGS)
        raise InputError(f"Unknown setting '{key}'.{hint} The ESM's are {', '.join(SETTINGS)}.")


def experiment_with(settings: Mapping[str, Any]) -> Experiment:
    """From the settings that `ESM` takes, with any `branches` and `seed`.

    A study may give a whole protocol in place of its name. That is run by the letter.
    """
    settings = {k: v for k, v in settings.items() if v is not None or k in ("removals", "steps")}
    chosen = settings.get("protocol", "default")
    name = "paper" if isinstance(chosen, Mapping) else str(chosen)
    if name not in PROTOCOLS:
        raise InputError(f"protocol: choose one of {', '.join(PROTOCOLS)}.")
    own = {key: settings[key] for key in settings.keys() & {"branches", "seed", *OF_THE_RUN}}
    changes = {key: settings[key] for key in settings if key not in (*own, "protocol")}
    options = dict(OPTIONS[name])
    with naming_faults():
        base = Protocol(**chosen) if isinstance(chosen, Mapping) else PROTOCOLS[name]
        protocol = _changed(base, changes)
        if "steps" in options:  # a short schedule gets more, up to the paper's five
            options["steps"] = min(-(-FEWEST_STEPS // protocol.epochs), 5)
        return Experiment(
            may_add_branches=name == "default" and "branches" not in settings,
            protocol=protocol,
            tolerance=settings.get("tolerance"),
            **options | own,
        )


def _changed(base: Protocol, changes: Mapping[str, object]) -> Protocol:
    """A schedule takes a number as its `start`, or any of its keys, also as in `sigma.end`."""
    epochs = changes.get("epochs", base.epochs)
    if (
        not str(epochs).isdecimal()
        or not FEWEST_EPOCHS <= (count := int(str(epochs))) <= MOST_EPOCHS
    ):
        raise InputError(f"epochs: give a whole number, from {FEWEST_EPOCHS} to {MOST_EPOCHS:,}.")

    def stretched(marks: tuple[int, ...] | None) -> list[int] | None:
        return [mark * count // base.epochs for mark in marks or ()] or None

    content = base.model_dump() | {"removals": stretched(base.removals)}
    content["linearisation"] = [(k * count // base.epochs, r) for k, r in base.linearisation]
    for name in SCHEDULED:
        content[name]["epochs"] = stretched(content[name]["epochs"])
    for key, value in changes.items():
        name, _, part = key.partition(".")
        require_setting(key)
        if name in SCHEDULED:
            is_whole = isinstance(value, Mapping) and not part
            content[name] |= value if is_whole else {part or "start": value}
        else:
            content[name] = value
    return Protocol(**content)
