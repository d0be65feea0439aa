# The Hopf normal form, which commutes with every rotation.
equations:
  x: μ*x - ω*y - x*(x^2 + y^2)
  y: ω*x + μ*y - y*(x^2 + y^2)
parameters: {μ: 1, ω: 2}
