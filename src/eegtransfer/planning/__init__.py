"""From a config to the jobs that a workflow engine should run."""
