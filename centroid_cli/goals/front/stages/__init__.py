"""The ways of working on a front. They take turns."""
