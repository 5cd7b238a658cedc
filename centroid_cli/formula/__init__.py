"""The formula language: text to a tree, the tree to a list of operations, and what is made of that list."""
