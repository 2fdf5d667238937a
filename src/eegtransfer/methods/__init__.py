"""Transfer-learning methods on spatial covariances. Nothing here knows of files or configs."""
