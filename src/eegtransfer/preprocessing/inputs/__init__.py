"""Turn the arrays and MNE objects that a caller gives into epochs."""
