"""Draw scalp maps of each subject's CSP patterns."""

from eegtransfer.job import run_job
from eegtransfer.report.figures.scalp_maps import draw_patterns

run_job(draw_patterns)
