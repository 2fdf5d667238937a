"""A decoder for one person: its calibration, its running alignment, its file and its stream."""
