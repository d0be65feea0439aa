systems:
  thomas: {esm: {branches: [30]}} # the paper's number, so that the whole group is found
  driven: {data: "examples/driven/F_{F}.csv", batches: 2}
  well: {data: examples/double_well.csv, esm: {branches: [6]}}
