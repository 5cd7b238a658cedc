problem:
  variables: {r: [0.1, inf], h: [0.1, inf], fixed: [2, 2]}
  maximize: pi*r^2*h
  subject_to: [fixed*pi*r*(r + h) <= 600]
XO: [3, 10, 2]
tolerance: 1e-8
