# A star in a triangular galactic potential. The rotations by 120° have entries with √3.
equations:
  x: p
  y: q
  p: -x - 2*lambda*x*y
  q: -y - lambda*(x^2 - y^2)
parameters: {lambda: 1}
