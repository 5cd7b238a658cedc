title: Lightest tension spring (Belegundu, Arora); minimum 0.0126652
variables:
  wire: [0.05, 2]  # diameter, in inches
  coil: [0.25, 1.3]  # mean diameter
  turns: [2, 15]
minimize: (turns + 2)*coil*wire^2
subject_to:
  - coil^3*turns/(71785*wire^4) >= 1  # deflection
  - (4*coil^2 - wire*coil)/(12566*(coil*wire^3 - wire^4)) + 1/(5108*wire^2) <= 1  # shear stress
  - 140.45*wire/(coil^2*turns) >= 1  # surge frequency
  - coil + wire <= 1.5  # outer diameter
