"""What is to be solved: variables, a model, and the facts that the deck states."""
