"""Position files that are not plain tables, with a reader for each."""
