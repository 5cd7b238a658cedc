title: Branin, Table 1, run 3
problem: branin
XO: [5, 5]
centroid:
  IM: 20
  IP: 20
  ICVL: 1
  CVL: 0.2
  CS: 1.2
  VH: {from: 6, to: 0.2}  # not given: only the ends are; a straight ramp is chosen
  C1: {from: 10, to: 1}  # not given: only the ends are; a straight ramp is chosen
  DELTP: 1
  DM1: 6  # not given: chosen
  # Not given: the rest is as in Table 2.
  DM2: 0.2
  KPM: 3
  KAPM: 1
  A: 1
romo: {KMV: 10, KMC: 4, IZM: 6, H: 0.12, HVL: 0.15, HVLC: 0.02, D: 0.3, OMEGA: 0.2}  # not given: as in Table 2
