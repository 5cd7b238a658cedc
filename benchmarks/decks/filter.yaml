title: The filter that stops most, with little reflection in its passband
problem:
  variables:
    C: {size: 4, bounds: [50, 1500], scale: log}
    L: {size: 3, bounds: [200, 3000], scale: log}
    trap: {size: 2, bounds: [0, 400]}
  command: [ngspice, -b, filter.cir]
  templates: {filter.cir: filter.cir.in}
  outputs:
    input: {after: passband, rows: ..23, columns: {re: 3, im: 4}}
    output: {after: stopband, columns: {re: 3, im: 4}}
  maximize: -20*log10(max(hypot(output.re, output.im)))
  subject_to: ["max(hypot(input.re - 1, input.im)) <= 0.33"]
max_evaluations: 360
