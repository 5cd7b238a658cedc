"""The search for a model that gives a new draw on every call. docs/search.md describes it."""
