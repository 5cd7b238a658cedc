"""Formulas, Python functions and programs behind one interface."""
