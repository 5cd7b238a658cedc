title: The least current of an amplifier that meets its specification
problem:
  variables:
    w1: {bounds: [2, 400], scale: log}
    w3: {bounds: [2, 400], scale: log}
    w5: {bounds: [2, 200], scale: log}
    w6: {bounds: [5, 1000], scale: log}
    w7: {bounds: [2, 400], scale: log}
    l1: [0.6, 6]
    l3: [0.6, 6]
    l6: [0.6, 6]
    cc: [0.3, 20]
    rz: [10, 20000]
    bias: [2, 100]
  command: [ngspice, -b, amplifier.cir]
  templates: {amplifier.cir: amplifier.cir.in}
  outputs:
    current: {after: "-i(vdd) ="}
    level: {after: "v(out) ="}
    tail: {after: "@m5[id] ="}
    sink: {after: "@m7[id] ="}
    gain: {after: "gain ="}
    unity: {after: "unity ="}
    margin: {after: "margin ="}
  minimize: 1e6*current
  subject_to:
    - gain >= 80
    - unity >= 30e6
    - margin >= 65
    - min(tail/cc, sink/(10 + cc)) >= 15e-6
    - abs(level - 1.65) <= 5e-4
    - 2*w1*l1 + 2*w3*l3 + w6*l6 + 2*(w5 + w7) + 100*cc <= 1200
max_evaluations: 440
