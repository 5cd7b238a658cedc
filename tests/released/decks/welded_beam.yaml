problem: welded_beam
