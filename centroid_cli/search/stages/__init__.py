"""The ways of choosing where to look next. They take turns."""
