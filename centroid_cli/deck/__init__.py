"""From YAML text to a checked, frozen deck, or to errors that carry a position."""
