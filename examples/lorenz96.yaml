# Lorenz's 1996 model of the weather along a circle of latitude.
equations:
  x[i]: (x[i+1] - x[i-2])*x[i-1] - x[i] + F
parameters: {F: 8}
indices: {i: 40}
