"""The figures and tables that all placement machines share."""
