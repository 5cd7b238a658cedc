"""Takes the answer of a search to its last digits, by Newton's method on the conditions for a minimum."""
