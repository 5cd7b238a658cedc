"""The record of a run with several objectives: the points that no other beats."""
