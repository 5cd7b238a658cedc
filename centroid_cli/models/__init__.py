"""The user's own code as a model: Python functions and programs."""
