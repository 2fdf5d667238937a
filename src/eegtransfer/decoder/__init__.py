"""A calibrated decoder: its calibration, its file and its stream."""
