"""The facts of each paper: its data, protocol and printed numbers."""
