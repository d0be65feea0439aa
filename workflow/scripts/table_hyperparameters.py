"""The paper's table of ESM hyperparameters, from the configuration."""

from typing import Any

import pandas as pd

from equiseek.study.running import running
from equiseek.study.tables import write_table

SYMBOLS = {"sigma": "σ", "amplitude": "A", "learning_rate": "η"}


def tabulate(protocols: dict[str, dict[str, Any]]) -> pd.DataFrame:
    """One column for each set of figures that share their settings."""
    numbers: dict[tuple[Any, ...], list[str]] = {}
    for figure, protocol in protocols.items():
        numbers.setdefault(tuple(_column(protocol).items()), []).append(figure[len("figure") :])
    columns = {f"Figure {', '.join(names)}": dict(column) for column, names in numbers.items()}
    return pd.DataFrame(columns).reset_index(names="Hyperparameter")


def _column(protocol: dict[str, Any]) -> dict[str, str]:
    values, intervals = {}, {}
    for key, symbol in SYMBOLS.items():
        start, end, epochs = (protocol[key][part] for part in ("start", "end", "epochs"))
        text = f"({start:g}, {end:g})" if epochs else f"{start:g} (no variation)"
        values[f"({symbol}₀, δ{symbol})"] = text
        intervals[f"Variation interval {symbol}"] = "{}–{}".format(*epochs) if epochs else "–"
    first, second = protocol["removals"] or "––"
    return (
        values
        | intervals
        | {
            "Epoch 1st removal": str(first),
            "Epoch 2nd removal": str(second),
            "Total epochs": str(protocol["epochs"]),
            "N (ESM data)": str(protocol["samples"]),
            "Optimiser": {"sgd": "SGD", "rmsprop": "RMSprop"}[protocol["optimiser"]],
            "Mini-batch size": str(protocol["batch_size"]),
        }
    )


def main(job: Any) -> None:
    write_table(tabulate(job.params.settings), job.output)


if __name__ == "__main__":
    with running(snakemake):
        main(snakemake)
