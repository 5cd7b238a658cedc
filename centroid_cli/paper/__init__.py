"""Mottl's Centroid program. Equation numbers are those of the paper and of docs/method.md."""
