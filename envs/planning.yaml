# What the Snakefile needs to read the equations, beside a Snakemake that has nothing else.
# Snakemake adds its own Python. The name holds the lock's SHA-256, so a new lock rebuilds this.
name: equiseek-planning-d9871b84b1804e30
channels: [conda-forge]
dependencies:
  - pip
  - pip:
      - --constraint "${EQUISEEK_LOCK}"
      - antimony; platform_machine != "aarch64"
      - charset-normalizer
      - h5py
      - igraph
      - numpy
      - pandas
      - python-flint
      - python-libsbml
      - scipy
      - sympy
