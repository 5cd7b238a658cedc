"""The goal of a study: which inputs matter, and how the outputs spread."""
