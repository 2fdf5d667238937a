"""One module per kind of study, each with its `claims`, `tables` and `charts`."""
