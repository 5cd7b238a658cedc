# centroid run configs/examples/command/can.yaml --allow-code --journal can.journal
title: The one-litre can with the least metal, from a program
problem:
  variables:
    radius: [1, 20]
    height: [1, 40]
  command: [awk, -f, can.awk]
  outputs: [OBJ, PB]
  timeout: 10
patience: auto
report: full
