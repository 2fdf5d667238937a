"""Judge each subject's channels, trials, line noise, rhythms and eye movements."""

from eegtransfer.job import run_job
from eegtransfer.preprocessing.quality.assessment import assess_quality

run_job(assess_quality)
