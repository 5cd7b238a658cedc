"""The front of two or three objectives, which is searched as a series of problems with one."""
