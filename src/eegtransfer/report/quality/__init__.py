"""The quality page of a data set, with its table and its figure."""
