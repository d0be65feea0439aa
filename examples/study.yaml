# In a checkout: snakemake mine --configfile examples/study.yaml
systems:
  driven: # a symmetric system whose motion loses its symmetry
    data: examples/driven/F_{F}.csv
    units: {F: N}
  coupled:
    equations: {x: x - x^3 + c*y, y: y - y^3 + d*x}
    sweep: {c: [-1, -0.5, 0, 0.5, 1], d: [-1, 0, 0.5, 1]}
  well:
    data: examples/double_well.csv
    esm: {branches: [12]}
