# centroid run configs/examples/fortran/beam.yaml --allow-code
title: The lightest cantilever, from a FORTRAN program with fixed columns
problem:
  variables: {b: [5, 100], h: [10, 200]}
  constants: {span: 1000, modulus: 2.1e5, load: 2000}
  command: [./beam.sh]
  files: [beam.f]  # so that a journal sees a change of it
  templates: {beam.dat: beam.dat.in}
  outputs:
    stress: {after: STRESS, file: beam.res}
    deflection: {after: DEFLECTION, file: beam.res}
  let:
    mass: 7.85e-6*span*b*h
  minimize: mass
  subject_to:
    - stress <= 160
    - deflection <= 10
    - h <= 4*b
patience: auto
report: full
