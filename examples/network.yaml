# FitzHugh-Nagumo cells on the Petersen graph.
equations:
  v[i]: v[i] - v[i]^3/3 - w[i] + 0.5 + k*sum(v[j] - v[i])
  w[i]: 0.08*(v[i] + 0.7 - 0.8*w[i])
parameters: {k: 0.1}
graph: petersen.txt
