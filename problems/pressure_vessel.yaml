title: Cheapest pressure vessel (Sandgren, with plates of any thickness); minimum 5885.333
variables:
  shell: [0, 99]  # thickness, in inches
  head: [0, 99]
  radius: [10, 200]
  length: [10, 200]
minimize: >
  0.6224*shell*radius*length + 1.7781*head*radius^2
  + 3.1661*shell^2*length + 19.84*shell^2*radius
subject_to:
  - shell >= 0.0193*radius
  - head >= 0.00954*radius
  - pi*radius^2*length + 4/3*pi*radius^3 >= 1296000  # volume
