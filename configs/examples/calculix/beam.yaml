# centroid run configs/examples/calculix/beam.yaml --allow-code
# By beam theory the sag is 4 load 1000^3/(E width height^3), so the answer is aluminium of 16.35 x 65.39 mm.
title: The lightest cantilever that sags by at most 5 mm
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
  let: {sag: max(abs(nodes.down))}
  minimize: metal.rho*width*height/1000
  subject_to: [sag <= 5]
max_evaluations: 150
report: full
