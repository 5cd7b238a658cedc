max_evaluations: 1
problem:
  variables: {n: {bounds: [0, 4], integer: true}, C: {values: [1e-9, 2.2e-9]}}
  command: [sh, box.sh]
  files: [tables]
  templates: {in.txt: plain.txt}
  outputs: {b: {after: B}, a: {after: A, size: 2}}
  minimize: b
XO: [2, 1e-9]
