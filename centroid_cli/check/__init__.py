"""Reads stored listings back, and says whether a run gives the same answer."""
