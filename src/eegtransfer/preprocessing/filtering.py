"""Moved to `windows`."""

from eegtransfer.preprocessing.windows.filtering import *  # noqa: F403
