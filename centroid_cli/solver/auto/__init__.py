"""`method: auto`. docs/auto.md describes the stages and how they share the budget."""
