# centroid run configs/examples/calculix/front.yaml --allow-code
# By beam theory the sag is 4 load 1000^3/(E width height^3). So the front is aluminium as high as the bounds
# and the requirement allow, and then the stiffer metals at the largest height.
title: Mass against sag of a cantilever
problem:
  variables:
    width: [5, 40]
    height: [20, 100]
    metal:
      choices:
        steel: {E: 210e3, rho: 7.85}
        titanium: {E: 114e3, rho: 4.43}
        aluminium: {E: 70e3, rho: 2.7}
  constants: {load: 400}
  require: [height <= 4*width]
  command: [ccx, beam]
  templates: {beam.inp: beam.inp.in}
  outputs:
    nodes: {file: beam.dat, after: displacements, columns: {down: 3}}
  minimize:
    mass: metal.rho*width*height/1000
    sag: max(abs(nodes.down))
  subject_to: [sag <= 10]
max_evaluations: 400
