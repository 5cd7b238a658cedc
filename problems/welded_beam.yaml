title: Cheapest welded beam (Ragsdell and Phillips, in Coello's form); minimum 1.724852
variables:
  weld: [0.1, 2]  # thickness, in inches
  seam: [0.1, 10]  # length of the weld
  height: [0.1, 10]
  width: [0.1, 2]
constants: {load: 6000, span: 14, young: 30e6, rigidity: 12e6}
let:
  arm: sqrt(seam^2/4 + ((weld + height)/2)^2)
  inertia: 2*sqrt(2)*weld*seam*(seam^2/12 + ((weld + height)/2)^2)
  direct: load/(sqrt(2)*weld*seam)
  torsion: load*(span + seam/2)*arm/inertia
  shear: sqrt(direct^2 + direct*torsion*seam/arm + torsion^2)
  bending: 6*load*span/(width*height^2)
  deflection: 4*load*span^3/(young*height^3*width)
  buckling: 4.013*young*height*width^3/(6*span^2)*(1 - height/(2*span)*sqrt(young/(4*rigidity)))
minimize: 1.10471*weld^2*seam + 0.04811*height*width*(span + seam)
subject_to:
  - shear <= 13600
  - bending <= 30000
  - 0.125 <= weld <= width
  - 0.10471*weld^2 + 0.04811*height*width*(span + seam) <= 5
  - deflection <= 0.25
  - buckling >= load
