"""The formula language: text to a tree, the tree to straight-line arithmetic."""
