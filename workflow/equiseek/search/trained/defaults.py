"""What `--method esm` trains with. config.yaml has the same values, and a test holds them so."""

from typing import Any

BRANCHES = 20
SIMULATION: dict[str, Any] = {  # simulations.large
    "trajectories": 1000,
    "steps": 100,
    "dt": 1e-3,
    "box": [-2.5, 2.5],
    "split": {"train": 90_000, "validation": 5000, "esm": 5000},
    "seed": 0,
}
ORACLE: dict[str, Any] = {  # oracles.quick.large
    "hidden": [48, 48, 48],
    "activation": "silu",
    "epochs": 60,
    "batch_size": 256,
    "learning_rate": 1e-2,
    "cosine_decay": True,
    "standardise": True,
    "seed": 0,
}
ORACLE_NAME = "compact 3×48 SiLU"
PROTOCOL: dict[str, Any] = {  # protocols.full
    "optimiser": "rmsprop",
    "batch_size": 1024,
    "epochs": 3000,
    "sigma": {"start": 1e-1, "end": 1e-4, "epochs": [600, 1200]},
    "amplitude": {"start": 1e6, "end": 1e-8, "epochs": [1200, 1800]},
    "learning_rate": {"start": 1e-3, "end": 1e-6, "epochs": [1800, 2400]},
    "removals": [2600, 2800],
    "tolerance": 1e-6,
    "initial_spread": 0.5,
    "linearisation": [[0, 0.1], [1800, 0.025], [2100, 0.005]],
}
