"""Thin commands: parse the call, run it, set the exit status."""
