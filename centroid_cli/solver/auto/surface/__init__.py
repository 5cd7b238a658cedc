"""What a run has seen of noise, jumps and failures."""
