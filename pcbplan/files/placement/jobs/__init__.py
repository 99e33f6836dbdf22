"""A plan as the job file of a desktop machine, with a writer for each."""
