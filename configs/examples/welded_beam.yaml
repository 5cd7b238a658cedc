title: Welded beam
problem: welded_beam
