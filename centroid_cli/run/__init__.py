"""One deck's run: its rounds, the places where they are evaluated, and its journal."""
