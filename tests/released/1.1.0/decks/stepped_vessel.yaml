problem:
  variables:
    s: {bounds: [0.0625, 6.1875], step: 0.0625}
    h: {bounds: [0.0625, 6.1875], step: 0.0625}
    R: [10, 200]
    L: [10, 200]
  minimize: 0.6224*s*R*L + 1.7781*h*R^2 + 3.1661*s^2*L + 19.84*s^2*R
  subject_to: [s >= 0.0193*R, h >= 0.00954*R, pi*R^2*L + 4/3*pi*R^3 >= 1296000]
max_evaluations: 1000
report: full
