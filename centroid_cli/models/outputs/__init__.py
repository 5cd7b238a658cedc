"""Finds a model's values in what it returns or prints."""
