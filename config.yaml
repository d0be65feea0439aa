# The paper's experiments, and your own. docs/configuration.md describes each key.
# `PAPER`, `SIMULATION` and `ORACLE` are in equiseek/esm/defaults.py, since the class uses them too.

systems:
  cubic:
    equations:
      x: -x^3
    # `seeds` are chosen to show the paper's own draw. Captions say how often it occurs.
    esm:
      {branches: [2, 3, 4], size: small, protocol: illustration, seed: 0,
       seeds: {M4_analytic: 3, M4_oracle: 3}}

  thomas:
    equations:
      x1: sin(x2) - b*x1
      x2: sin(x3) - b*x2
      x3: sin(x1) - b*x3
    parameters: {b: 0.208186}
    # The paper's oracle errs far more between the trajectories than on them: see docs/departures.md.
    esm: {branches: [4, 30], seed: 0, seeds: {M4_analytic: 6, M4_oracle: 6}, held_out: [paper]}

  lorenz:
    equations:
      x1: a*(x2 - x1)
      x2: x1*(b - x3) - x2
      x3: x1*x2 - c*x3
    parameters: {a: 10, b: 28, c: 8/3}
    # RMSprop has not reached the tolerance by the first removal: see docs/departures.md.
    esm: {branches: [30], seed: 0, refine: [analytic]}

  duffing:
    equations:
      x1: x2
      x2: -delta*x2 - alpha*x1 - beta*x1^3 + gamma*(x1 - x3)
      x3: x4
      x4: -delta*x4 - alpha*x3 - beta*x3^3 + gamma*(x3 - x1)
    parameters: {delta: 0.3, alpha: -1, beta: 1, gamma: 5}
    esm: {branches: [30], seed: 0}

  # Your own systems go here, from equations or from a recording:
  # oscillator:
  #   equations: {x: y, y: x - x^3 - 0.3*y}
  # experiment:
  #   data: recordings/run1.csv
  #   esm: {branches: [60]}
  # series:
  #   data: recordings/speed_{speed}.csv
  # Then `snakemake mine` answers those, and nothing of the paper.

# Experiments on the ESM go here. `snakemake mine` runs them, and writes them up.
# experiments:
#   sizes:
#     systems: [thomas, duffing]
#     seeds: 20
#     vary: {branches: [8, 30], protocol: [paper, default]}

simulations:
  small:
    trajectories: 10
    steps: 100
    dt: 1.0e-3
    box: [-2.5, 2.5]
    split: {train: 500, validation: 250, esm: 250}
    seed: 0
  large: {} # changes to `SIMULATION`

oracles:
  quick:
    small:
      {hidden: [48, 48, 48], activation: silu, epochs: 300, batch_size: 32,
       learning_rate: 1.0e-2, cosine_decay: true, standardise: true}
    large: {} # changes to `ORACLE`
  paper:
    small: {hidden: [100, 100], activation: relu, epochs: 300, batch_size: 32, learning_rate: 1.0e-4}
    large:
      {hidden: [500, 500, 500], activation: relu, epochs: 500, batch_size: 256, learning_rate: 1.0e-5}

published_oracles: false # true: preset `paper` takes its oracles from results/published

protocols:
  landscape: # Figure 2
    optimiser: sgd
    batch_size: 64
    epochs: 1200
    sigma: {start: 1.0e+4, end: 1.0e-2, epochs: [400, 800]}
    amplitude: {start: 1.0e+3, end: 1.0e-8, epochs: [800, 1200]}
    learning_rate: {start: 1.0e-4}
  illustration: # Figure 3
    optimiser: rmsprop
    batch_size: 64
    epochs: 1800
    sigma: {start: 1.0e+4, end: 1.0e-2, epochs: [400, 800]}
    amplitude: {start: 1.0e+3, end: 1.0e-8, epochs: [800, 1200]}
    learning_rate: {start: 1.0e-3, end: 1.0e-6, epochs: [1200, 1600]}
  full: {} # Figures 4 to 6: changes to `PAPER`, such as {batch_size: 32}

figures:
  figure2: {system: cubic, protocol: landscape, seeds: [9, 1], snapshots: [400, 655, 800, 1200]}
  figure3: cubic
  figure4: thomas
  figure5: lorenz
  figure6: duffing
