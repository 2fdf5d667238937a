"""Draws, the one loop over cells, the files it writes, and statistics."""
