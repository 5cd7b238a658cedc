title: Goldstein and Price, Table 1, run 2
problem: goldstein_price
XO: [2, 2]
centroid:
  IM: 20
  IP: 20
  ICVL: 1
  CVL: 0.2
  CS: 1.6
  # Not given: Table 1 has only the ends of VH. The entries between are those of table2.yaml.
  VH: [1.5, 1.4, 1.3, 1.2, 1.1, 1.0, 1.2, 1.4, 1.2, 1.0, 0.9, 0.8, 0.7, 0.6, 0.6, 0.5, 0.5, 0.3, 0.2, 0.2]
  C1: 1
  DELTP: 1e4
  DM1: 1.5  # not given: as in Table 2
  # Not given: the rest is as in Table 2.
  DM2: 0.2
  KPM: 3
  KAPM: 1
  A: 1
romo: {KMV: 10, KMC: 4, IZM: 6, H: 0.12, HVL: 0.15, HVLC: 0.02, D: 0.3, OMEGA: 0.2}  # not given: as in Table 2
