"""Moved to `windows`."""

from eegtransfer.preprocessing.windows.running_signal import *  # noqa: F403
