"""`method: auto`. docs/search.md describes the stages and how they share the budget."""
