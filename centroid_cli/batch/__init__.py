"""Many decks at once: finding them, running them and comparing their listings."""
