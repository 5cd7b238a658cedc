"""Tables of numbers, as instruments, programs and spreadsheets save them."""
