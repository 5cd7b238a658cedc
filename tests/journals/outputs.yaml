max_evaluations: 1
problem:
  variables: {x: [0, 1]}
  constants: {k: 2, unused: 1}
  let: {y: k*x}
  command: [sh, box.sh]
  templates: {in.txt: template.txt}
  outputs: {a: {}}
  minimize: a
