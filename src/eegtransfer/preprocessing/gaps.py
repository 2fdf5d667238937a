"""Moved to `windows`."""

from eegtransfer.preprocessing.windows.gaps import *  # noqa: F403
