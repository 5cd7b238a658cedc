"""Measurements of centroid against its peers. docs/benchmarks.md has the method and the figures."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"  # Each run has one core.
