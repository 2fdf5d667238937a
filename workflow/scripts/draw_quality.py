"""Make the table and the figures of a data set's quality."""

from eegtransfer.job import run_job
from eegtransfer.report.quality.outputs import draw_quality

run_job(draw_quality)
