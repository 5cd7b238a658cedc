"""The two methods and the ledger that they share. Nothing here calls a model, reads a file or prints."""
