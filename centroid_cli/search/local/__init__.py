"""The methods that take a point down to the nearest minimum."""
