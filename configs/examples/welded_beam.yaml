title: Welded beam
problem: welded_beam
patience: auto
report: full
