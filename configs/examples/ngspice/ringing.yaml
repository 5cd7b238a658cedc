title: A coil's resistance and inductance, from its ringing
problem:
  data: ringing.csv
  variables: {R: [10, 200], L: [1e-3, 5e-3]}
  command: [ngspice, -b, ringing.cir]
  templates: {ringing.cir: ringing.cir.in}
  outputs:
    wave: {after: Transient Analysis, columns: {time: time, out: v(out)}}
  least_squares: interp(t, wave.time, wave.out) - volts
max_evaluations: 80
