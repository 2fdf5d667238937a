"""The one path from raw signal to a method's input, for files and for streams.

1. `subjects` reads one subject's files into `Epochs`. The package `windows` filters and cuts them,
   `joining` joins the runs, and the package `quality` examines and cleans them.
2. `cohort` fits one `Preprocessor` to all subjects' epochs (see `fitting`), and with it makes each
   subject's `Trials`. A decoder keeps that preprocessor for later trials.

`epoch_file` and `cohort_file` store the results of the two steps.
"""
