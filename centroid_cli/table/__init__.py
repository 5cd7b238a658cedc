"""Tables of numbers, as instruments, programs and spreadsheets save them.

`layout.py` finds where a table lies, and `formats.py` how a column is written. All guesses are theirs,
and those of the modules that they call. `table.py` then reads strictly by what they return.
"""
