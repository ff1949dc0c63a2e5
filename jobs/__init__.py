"""The run, the scheduler, the command line and the reports."""
