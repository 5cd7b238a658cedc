"""The user's variables, and the coordinates in which the search moves."""
