"""A study's page, plots and tables."""
