title: Goldstein and Price, Table 2
problem: goldstein_price
XO: [-1, 1]
centroid:
  IM: 20
  KPM: 3
  KAPM: 1
  IP: 20
  ICVL: 1
  DELTP: 1e4
  CVL: 0.2
  A: 1
  DM1: 1.5
  DM2: 0.2
  CZU: 0
  CS: 1.6
  # Not given: four entries of VH are missing from the scan. Entries 7 and 8 are fitted to
  # Table 1's runs 2 and 4. Entries 15 and 16 are chosen; no published run gets that far.
  VH: [1.5, 1.4, 1.3, 1.2, 1.1, 1.0, 1.2, 1.4, 1.2, 1.0, 0.9, 0.8, 0.7, 0.6, 0.6, 0.5, 0.5, 0.3, 0.2, 0.2]
  C1: 1
  XL: [0, 0]
romo: {KMV: 10, KMC: 4, IZM: 6, KAPMR: 0, H: 0.12, HVL: 0.15, HVLC: 0.02, D: 0.3, OMEGA: 0.2}
