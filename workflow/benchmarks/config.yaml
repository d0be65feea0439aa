# The benchmarks and robustness studies. The same keys in config.yaml, or after --config, override
# these. docs/configuration.md describes them.

robustness:
  seeds: 20
  oracle_seeds: 10
  radius0_seeds: 2
  narrow_sigma: 10
  recordings: {runs: 60, rows: 300, noise: 0.01, dt: {thomas: 0.1, lorenz: 0.005, duffing: 0.03}}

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
  planted: {first_seed: 130000, count: 300}
  nearby: {first_seed: 140000, centres: 100, values: 50}
  planted_recordings: {first_seed: 150000, count: 90, grids: 50, rigs: 40}
  spoiled: {first_seed: 160000, count: 100}
  networks: [20, 60, 200, 600, 2000] # variables
  rows: [10000, 1000000] # of the recordings that are timed
  # Each system is symmetric at e = 0. None of them was used to develop the method.
  calibration:
    runs: 12
    rows: 500
    breaking: [0, 0.02, 0.05, 0.12, 0.25]
    noise: [0.002, 0.01, 0.04]
    systems:
      dragged pendulum:
        equations: {x: v, v: -sin(x) - 0.15*v*abs(v) + e*v^2}
        box: [-1.4, 1.4]
        dt: 0.06
        partly: [x]
      stiffening spring:
        equations: {x: v, v: -x - 0.6*x*abs(x) - 0.12*v + 2*e*x^2}
        box: [-2, 2]
        dt: 0.05
        partly: [v]
      Rayleigh oscillator:
        equations: {x: v, v: 0.2*v*(1 - v^2) - x + e*x*v}
        box: [-2, 2]
        dt: 0.05
        partly: [x]
      FitzHugh-Nagumo:
        equations: {v: 0.5*v - v^3/3 - w + e*v^2, w: 0.6*(v - 0.6*w)}
        box: [-2, 2]
        dt: 0.06
        partly: [v]
      Rikitake dynamo:
        equations: {x: -x + z*y + 2*e*z, y: -y + (z - 1)*x, z: 1 - x*y}
        box: [-2, 2]
        dt: 0.04
        partly: [x, z]
      Sprott B:
        equations: {x: y*z + 2*e, y: x - y, z: 1 - x*y}
        box: [-1.5, 1.5]
        dt: 0.08
        partly: [x, y]
      Burke-Shaw:
        equations: {x: -10*(x + y), y: -y - 10*x*z + 15*e*z, z: 10*x*y + 4.272}
        box: [-1, 1]
        dt: 0.015
        partly: [x, z]
      Moore-Spiegel:
        equations: {x: y, y: z, z: -z - (20*x^2 - 14)*y - 6*x + 10*e*y^2}
        box: [-1, 1]
        dt: 0.025
        partly: [x, y]
      linked pendulums:
        equations:
          {a: p, p: -sin(a) + 0.4*(b - a) - 0.06*p + 2*e*a*b, b: q, q: -2*sin(b) + 0.4*(a - b) - 0.06*q}
        box: [-1, 1]
        dt: 0.08
        partly: [a, b]
      threefold vortex:
        equations:
          x: -0.1*x - y + 0.2*(x^2 - y^2) - 0.05*x*(x^2 + y^2) + e
          y: x - 0.1*y - 0.4*x*y - 0.05*y*(x^2 + y^2)
        box: [-1.5, 1.5]
        dt: 0.04
      ring of neurons:
        equations: {x: -x - 2.6*tanh(z) + 2*e, y: -y - 2.6*tanh(x), z: -z - 2.6*tanh(y)}
        box: [-2, 2]
        dt: 0.03
        partly: [x]
    long: # one long run each; a level that is listed again is drawn again
      rows: 10000
      breaking: [0, 0, 0, 0.03, 0.1, 0.3]
      noise: [0.005, 0.02]
      systems:
        Shimizu-Morioka:
          kind: attractor
          equations: {x: y, y: x - 0.8*y - x*z + 0.2*e, z: x^2 - 0.4*z}
          box: [0.1, 1]
          dt: 0.2
          partly: [x]
        Rucklidge:
          kind: attractor
          equations: {x: -2*x + 6.7*y - y*z + 3*e, y: x, z: y^2 - z}
          box: [0.5, 2]
          dt: 0.08
          partly: [y]
        Chen:
          kind: attractor
          equations: {x: 35*(y - x), y: -7*x + 28*y - x*z + e*z, z: x*y - 3*z}
          box: [1, 5]
          dt: 0.01
          partly: [x]
        Arneodo:
          kind: attractor
          equations: {x: y, y: z, z: 5.5*x - 3.5*y - z - x^3 + 0.3*e*x^2}
          box: [0.1, 0.5]
          dt: 0.1
          partly: [x]
        quartic trap:
          kind: noise
          equations: {x: -x - x^3 + 5*e*x^2}
          box: [-1, 1]
          dt: 0.1
          shocks: [1]
        shaken double well:
          kind: noise
          equations: {x: v, v: x - x^3 - 0.5*v + e}
          box: [-1, 1]
          dt: 0.15
          shocks: [0, 0.7]
        trap with lopsided shocks:
          kind: noise
          equations: {x: -x - 0.2*x^3 + 0*e}
          box: [-1, 1]
          dt: 0.1
          shocks: [1]
          lopsided: 3
        spring with lopsided shocks:
          kind: noise
          equations: {x: v, v: -sin(x) - x - 0.4*v + 0*e}
          box: [-1, 1]
          dt: 0.2
          shocks: [0, 0.5]
          lopsided: 3
          partly: [x]
        Van der Pol:
          kind: cycle
          equations: {x: v, v: 1.5*v*(1 - x^2) - x + 2*e}
          box: [1, 2]
          dt: 0.07
          shocks: [0, 0.01]
        relaxing neuron:
          kind: cycle
          equations: {v: v - v^3/3 - w + e, w: 0.2*(v - 0.5*w)}
          box: [1, 2]
          dt: 0.15
          partly: [v]
        ring of three genes:
          kind: cycle
          equations: {a: 10*(1 + 2*e)/(1 + c^4) - a, b: 10/(1 + a^4) - b, c: 10/(1 + b^4) - c}
          box: [0, 3]
          dt: 0.06
