"""From a run's options and files to a Study."""
