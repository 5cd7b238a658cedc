title: Shekel, Table 1, run 3
problem: shekel5  # not given: five wells and the bound_weight are chosen
XO: [8, 6, 2, 0]
centroid:
  IM: 20
  IP: 10
  ICVL: 9
  CVL: 1
  CS: 1.05
  VH: {from: 4, to: 0.4}  # not given: only the ends are; a straight ramp is chosen
  C1: {from: 10, to: 1}  # not given: only the ends are; a straight ramp is chosen
  DELTP: 2
  DM1: 1  # not given: chosen
  # Not given: the rest is as in Table 2.
  DM2: 0.2
  KPM: 3
  KAPM: 1
  A: 1
romo: {KMV: 10, KMC: 4, IZM: 6, H: 0.12, HVL: 0.15, HVLC: 0.02, D: 0.3, OMEGA: 0.2}  # not given: as in Table 2
