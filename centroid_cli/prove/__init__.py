"""Proofs of a global optimum, or that there is none, by SCIP. Only a deck with `prove` imports this."""
