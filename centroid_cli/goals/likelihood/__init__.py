"""The goal of the greatest likelihood, with errors from its curvature."""
