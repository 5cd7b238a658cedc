"""Measurements of centroid against its peers. docs/benchmarks.md has the method and the figures."""
