title: Hartmann, Table 1, run 1
problem: hartmann3  # not given: its bound_weight is chosen
XO: [0, 0, 1]
centroid:
  IM: 20
  IP: 10
  ICVL: 9
  CVL: 1
  CS: 1.05
  VH: {from: 2.6, to: 0.7}  # not given: only the ends are; a straight ramp is chosen
  C1: 1
  DELTP: 2
  DM1: 1  # not given: chosen
  # Not given: the rest is as in Table 2.
  DM2: 0.2
  KPM: 3
  KAPM: 1
  A: 1
# Not given: IZM and the four lengths are chosen, the rest is as in Table 2.
romo: {KMV: 10, KMC: 4, IZM: 10, H: 0.03, HVL: 0.05, HVLC: 0.007, D: 0.1, OMEGA: 0.2}
