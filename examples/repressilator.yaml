# Three genes, each repressing the next. Concentrations are positive.
equations:
  a: alpha/(1 + c^n) - a
  b: alpha/(1 + a^n) - b
  c: alpha/(1 + b^n) - c
parameters: {alpha: 10, n: 2.5}
domain: {a: [0, 10], b: [0, 10], c: [0, 10]}
