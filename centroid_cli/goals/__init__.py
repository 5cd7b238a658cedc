"""The kinds of problem. Each folder has a goal's ledger, its strategy and its answer, which `goal.py` names.

The plain minimum is what ledger/, search/ and answer/ do as they stand.
"""
