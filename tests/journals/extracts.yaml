max_evaluations: 1
problem:
  variables: {x: [0, 1]}
  command: [sh, -c, cat printout.txt]
  outputs:
    wave: {after: RESULTS, columns: {t: 1, v: v}, skip: [Note], decimal: "."}
  let: {scaled: 2*wave.v + x}
  minimize: max(scaled) + if(x > 0.75, wave.v[2], 0)
