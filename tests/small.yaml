# The whole workflow at small size: snakemake --configfile tests/small.yaml
systems:
  cubic: {esm: {branches: [3]}}
  thomas: {esm: {branches: [6], held_out: [quick]}}
  lorenz: {esm: null}
  duffing: {esm: null}
  oscillator:
    equations: {on: no, no: on - on^3 - 0.3*no}
simulations:
  large: {trajectories: 200, steps: 10, split: {train: 1600, validation: 200, esm: 200}}
oracles:
  quick:
    small: {hidden: [24, 24], epochs: 150}
    large: {hidden: [24, 24], epochs: 150, batch_size: 64}
protocols:
  full:
    batch_size: 50
    epochs: 900
    sigma: {epochs: [200, 300]}
    amplitude: {epochs: [300, 400]}
    learning_rate: {start: 5.0e-3, epochs: [500, 800]}
    removals: [850, 880]
    linearisation: [[0, 0.1], [500, 0.02], [600, 0.005]]
figures: {figure5: thomas, figure6: thomas}
robustness: {seeds: 2, oracle_seeds: 2, radius0_seeds: 1}
