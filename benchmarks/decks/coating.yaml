title: The coating that reflects least at its worst wavelength
problem:
  variables:
    thickness: {size: 6, bounds: [5, 160]}
  python: coating.py:reflectance
  outputs:
    R: {size: 12}
  minimize: max(R)
  subject_to: [sum(thickness) <= 400]
max_evaluations: 240
