"""A trained feed-forward oracle in NumPy, so that using one needs no TensorFlow."""

from dataclasses import dataclass

import numpy as np

from equiseek.storage import Record

CACHED_ROWS = 256  # whose signals stay in the processor's cache


@dataclass(frozen=True)
class Network:
    layers: list[tuple[np.ndarray, np.ndarray]]
    activation: str

    @classmethod
    def of(cls, record: Record) -> "Network":
        depth = len(record.settings["hidden"]) + 1
        layers = [(record[f"kernel_{i}"], record[f"bias_{i}"]) for i in range(depth)]
        return cls(layers, record.settings["activation"])

    def in_units(self, axes: np.ndarray, rate: float) -> "Network":
        """u -> A⁻¹ Y(A u) / rate, with the axes A folded into the first and last layers."""
        layers, after = list(self.layers), np.linalg.inv(axes).T / rate
        layers[0] = axes.T @ layers[0][0], layers[0][1]
        layers[-1] = layers[-1][0] @ after, layers[-1][1] @ after
        return Network(layers, self.activation)

    def value(self, states: np.ndarray) -> np.ndarray:
        rows = states.reshape(-1, states.shape[-1])
        parts = np.array_split(rows, 1 + len(rows) // CACHED_ROWS)
        return np.concatenate([*map(self._forward, parts)]).reshape(states.shape)

    def _forward(self, signal: np.ndarray) -> np.ndarray:
        for kernel, bias in self.layers[:-1]:
            signal = signal @ kernel + bias
            signal *= self._gate(signal)
        kernel, bias = self.layers[-1]
        return signal @ kernel + bias

    def jacobian(self, states: np.ndarray) -> np.ndarray:
        """By the chain rule, carried forwards through the layers for all n directions at once."""
        n = states.shape[-1]
        signal, tangents = states.reshape(-1, n), np.eye(n)[:, None]
        for kernel, bias in self.layers[:-1]:
            signal = signal @ kernel + bias
            gate = self._gate(signal)
            signal = signal * gate
            tangents = (tangents @ kernel) * (gate + signal * (1 - gate))
        return np.moveaxis(tangents @ self.layers[-1][0], 0, -1).reshape(*states.shape, n)

    def _gate(self, signal: np.ndarray) -> np.ndarray:
        """Both activations are x·gate(x), with the slope gate + x·gate·(1 − gate)."""
        if self.activation == "relu":
            return (signal > 0).astype(signal.dtype)
        return 0.5 + 0.5 * np.tanh(signal / 2)
