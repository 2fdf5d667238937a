"""From recordings to the aligned covariances of a cohort of subjects."""
