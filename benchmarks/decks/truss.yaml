title: The lightest truss that neither yields, buckles nor sags
problem:
  variables:
    area: {size: 10, bounds: [20, 4000]}
    tip: {size: 2, bounds: [200, 1500]}
  constants:
    a: [5, 3, 6, 4, 3, 1, 5, 6, 3, 4]
    b: [3, 1, 4, 2, 4, 2, 4, 3, 2, 1]
    x: [2000, 2000, 1000, 1000, 0, 0]
  command: [ccx, truss]
  templates: {truss.inp: truss.inp.in}
  outputs:
    nodes: {file: truss.dat, after: displacements, columns: {u: 2, v: 3}}
  let:
    y: "[tip[1], 0, tip[2], 0, 1000, 0]"
    u: "[nodes.u[i] for i in 1..6]"
    v: "[nodes.v[i] for i in 1..6]"
    dx: "[x[b[i]] - x[a[i]] for i in 1..10]"
    dy: "[y[b[i]] - y[a[i]] for i in 1..10]"
    length: hypot(dx, dy)
    stretch: "[(u[b[i]] - u[a[i]])*dx[i] + (v[b[i]] - v[a[i]])*dy[i] for i in 1..10]"
    stress: 210000*stretch/length^2
  minimize: 7.85e-6*dot(area, length)
  subject_to:
    - max(abs(stress)) <= 160
    - max(-stress*length^2/(3*210000*area)) <= 1
    - max(abs(nodes.v)) <= 5
max_evaluations: 360
