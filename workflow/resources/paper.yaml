# Values stated by Calvo-Barlés, Rodrigo and Martín-Moreno in the preprint of
# Mach. Learn.: Sci. Technol. 6, 025058 (2025). They are shown beside ours, and no
# method reads them.
figure2:
  Ta: {run: figure2_a, signs: different, generators: [[[-1]]]}
  Tb: {run: figure2_b, signs: equal, generators: [[[-1]]]}
illustration:
  system: cubic
  order: 2
  generators: [[[-1]]]
  analytic_loss: 1.0e-12
  repeated_pairs: {2: 0, 3: 1, 4: 2} # the final repetition loss over δA, for each M
too_few_branches: thomas_M4
systems:
  thomas:
    branches: 30
    order: 6
    generators: [[[0, -1, 0], [0, 0, -1], [-1, 0, 0]]]
    worst_entry: 7.3e-4
    identity_loss: 3.0e-5
    tolerance: 3.0e-4
    local_minima: 13
  lorenz:
    branches: 30
    order: 2
    generators: [[[-1, 0, 0], [0, -1, 0], [0, 0, 1]]]
    worst_entry: 7.0e-2
    identity_loss: 0.2
    tolerance: 0.6
    local_minima: 22
  duffing:
    branches: 30
    order: 4
    generators:
      - [[-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, -1, 0], [0, 0, 0, -1]]
      - [[0, 0, 1, 0], [0, 0, 0, 1], [1, 0, 0, 0], [0, 1, 0, 0]]
    worst_entry: 4.2e-3
    identity_loss: 7.0e-3
    tolerance: 0.2
    local_minima: 19
