# The benchmarks and robustness studies. The same keys in config.yaml, or after --config, override
# these. docs/configuration.md describes them.

robustness:
  seeds: 20
  oracle_seeds: 10
  radius0_seeds: 2
  narrow_sigma: 10
  few_branches: [3, 4, 6, 7]
  recordings: {runs: 60, rows: 300, noise: 0.01, dt: {thomas: 0.1, lorenz: 0.005, duffing: 0.03}}

beyond: # the ESM on random systems, which served no part of its development
  variables: [2, 3, 4, 5, 6, 8, 12]
  draws: 2 # systems of each size
  seeds: 3
  ablation_variables: 6 # the most
  noise_variables: 6
  noise: [0.01, 0.1]

benchmarks:
  preset: paper # whose oracle is timed
  plain_epochs: {analytic: 300, oracle: 4} # the plain implementation's time is extrapolated from these
  rounds: 3 # of a tuned and a plain run in turn
  dimensions:
    advected ring: [4, 8, 12, 16, 20]
    oscillator ring: [6, 10, 14, 20]
    cubic crystal: [2, 3, 4, 5]
  recordings:
    samples: [1000, 3000, 10000]
    noise: [0, 0.01, 0.05, 0.2]
    systems:
      double well: {x: y, y: x - x^3 - 0.3*y}
      square: {x: x - x^3 - 0.4*x*y^2 - y, y: y - y^3 - 0.4*y*x^2 + x}
      cyclic: {x: 2*sin(y) - 0.4*x, y: 2*sin(z) - 0.4*y, z: 2*sin(x) - 0.4*z}
      lopsided well: {x: y, y: x - x^3 - 0.3*y + 0.1*x*y}
      lopsided cycle: {x: y, y: (1 - x^2)*y - x + 0.1*x^2}
  # The methods were not developed on these seeds. After a change to one, measure on new ones, once.
  planted: {first_seed: 430000, count: 300}
  functions: {first_seed: 420000, count: 100}
  nearby: {first_seed: 440000, centres: 100, values: 50}
  planted_recordings: {first_seed: 500000, count: 90, grids: 50, rigs: 40}
  spoiled: {first_seed: 470000, count: 100}
  networks: [20, 60, 200, 600, 2000] # variables
  rows: [10000, 1000000] # of the recordings that are timed
  # Each system is symmetric at e = 0. The intervals' widening was set on other systems.
  calibration:
    first_seed: 490000
    runs: 12
    rows: 500
    breaking: [0, 0.02, 0.05, 0.12, 0.25]
    noise: [0.002, 0.01, 0.04]
    systems:
      beam with cubic drag:
        equations: {x: v, v: -x - 0.8*x^3 - 0.1*v - 0.1*v^3 + 1.5*e*x^2}
        box: [-1.5, 1.5]
        dt: 0.05
        partly: [x]
      triple well:
        equations: {x: v, v: -x*(x^2 - 0.4)*(x^2 - 1.6) - 0.25*v + e}
        box: [-1.4, 1.4]
        dt: 0.06
        partly: [x]
      cubic Chua circuit:
        equations: {x: 9*(y - 0.2*x^3 + 0.14*x) + e, y: x - y + z, z: -15*y}
        box: [-0.6, 0.6]
        dt: 0.03
        partly: [x, y]
      Sprott C:
        equations: {x: y*z + 2*e, y: x - y, z: 1 - x^2}
        box: [-1.5, 1.5]
        dt: 0.08
        partly: [x, y]
      Lü:
        equations: {x: 36*(y - x), y: 20*y - x*z + 5*e*z, z: x*y - 3*z}
        box: [-10, 10]
        dt: 0.006
        partly: [x, z]
      elastic pendulum:
        equations: {x: u, u: -x - 0.6*x*z - 0.08*u + 2*e*z, z: w, w: -2.5*z - 0.3*x^2 - 0.08*w}
        box: [-1, 1]
        dt: 0.07
        partly: [x, z]
      Halvorsen:
        equations:
          {x: -1.9*x - 4*y - 4*z - y^2 + 20*e, y: -1.9*y - 4*z - 4*x - z^2, z: -1.9*z - 4*x - 4*y - x^2}
        box: [-2, 2]
        dt: 0.02
      fourfold vortex:
        equations: {x: -0.08*x - y - 0.3*y^3 - 0.05*x^3 + e, y: -0.08*y + x + 0.3*x^3 - 0.05*y^3}
        box: [-1.5, 1.5]
        dt: 0.04
    long: # one long run each; a level that is listed again is drawn again
      rows: 10000
      breaking: [0, 0, 0, 0.03, 0.1, 0.3]
      noise: [0.005, 0.02]
      systems:
        Tigan:
          kind: attractor
          equations: {x: 2.1*(y - x), y: 27.9*x - 2.1*x*z + e*z, z: x*y - 0.6*z}
          box: [0.1, 1]
          dt: 0.04
          partly: [x]
        Sakarya:
          kind: attractor
          equations: {x: -x + y + y*z + 3*e, y: -x - y + 0.4*x*z, z: z - 0.3*x*y}
          box: [0.5, 1.5]
          dt: 0.04
          partly: [x]
        sextic double well:
          kind: noise
          equations: {x: x - 0.5*x^5 + 2*e}
          box: [-1, 1]
          dt: 0.05
          shocks: [1]
        shaken stiff spring:
          kind: noise
          equations: {x: v, v: -x - tanh(2*x) - 0.6*v + 3*e*x^2/(1 + x^2)}
          box: [-1, 1]
          dt: 0.15
          shocks: [0, 1]
        soft trap with lopsided shocks:
          kind: noise
          equations: {x: -2*tanh(x) + 0*e}
          box: [-1, 1]
          dt: 0.1
          shocks: [1]
          lopsided: 3
        quintic Liénard oscillator:
          kind: cycle
          equations: {x: v, v: v*(1 - x^4) - x - 0.3*x^3 + 2*e}
          box: [1, 1.5]
          dt: 0.06
          shocks: [0, 0.01]
        two populations:
          kind: cycle
          equations: {a: -a + tanh(3*a - 3*b) + e, b: 0.5*(tanh(3*a) - b)}
          box: [0.2, 1]
          dt: 0.1
          partly: [a]
