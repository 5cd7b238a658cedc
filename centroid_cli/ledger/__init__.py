"""The record of a run's evaluations, which both methods share. Nothing here calls a model or prints."""
