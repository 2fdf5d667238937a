"""Turn the arrays and MNE objects that a caller of the library gives into epochs."""
