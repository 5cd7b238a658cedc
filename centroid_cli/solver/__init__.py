"""The two methods and the gate that they share. Nothing here reads a file or prints."""
