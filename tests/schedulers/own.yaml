systems:
  driven: {data: "examples/driven/F_{F}.csv", batches: 2}
  well: {data: examples/double_well.csv, esm: {branches: [6]}}
