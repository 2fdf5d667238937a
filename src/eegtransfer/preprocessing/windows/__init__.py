"""From raw signal to filtered windows, for files and for streams.

Both use the filters of `filtering` and the limits of `gaps`. `epoching` cuts a file's continuous
runs, `ready_made` takes trials that were cut elsewhere, and `running_signal` follows a stream.
"""
