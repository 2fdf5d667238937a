"""The `eegtransfer` command."""
