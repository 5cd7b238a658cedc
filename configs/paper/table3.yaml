title: One variable, Table 3
problem: table3  # Not given: the function and its bound_weight are fitted to the printout.
XO: [2]
centroid:
  IM: 20
  KPM: 2
  KAPM: 1
  IP: 20
  ICVL: 1
  DELTP: 15
  CVL: 1
  A: 1
  DM1: 10
  DM2: 0.15
  CZU: 0
  CS: 1.2
  VH: [10, 10, 9, 8, 9, 8, 7, 6, 8, 7, 6, 5, 4, 3, 2, 1, 1, 0.8, 0.5, 0.2]
  C1: 1
  XL: [10]
romo: {KMV: 5, KMC: 3, IZM: 4, KAPMR: 0, H: 1, HVL: 1, HVLC: 0.2, D: 2, OMEGA: 0.2}
