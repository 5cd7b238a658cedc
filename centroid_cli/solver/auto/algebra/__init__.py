"""The small problems of linear algebra that the local methods share."""
