"""The search for the front of two or three objectives, as a series of problems with one."""
