"""The least mean of a model that gives a new draw on every call."""
