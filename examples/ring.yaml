# Six biased van der Pol oscillators on a ring, whose velocities repel each other.
equations:
  - x[i]' = v[i]
  - v[i]' = (1 - x[i]^2)*v[i] - x[i] + 0.3 + k*(v[i+1] + v[i-1] - 2*v[i])
parameters: {k: -0.05}
indices: {i: 6}
