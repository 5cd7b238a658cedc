"""Levenberg-Marquardt steps, for a sum of squares."""
