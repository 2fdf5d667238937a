"""Moved to `windows`."""

from eegtransfer.preprocessing.windows.epoching import *  # noqa: F403
