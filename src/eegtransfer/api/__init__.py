"""The library's entry points: the estimator, learning curves, and calibration from a config."""
