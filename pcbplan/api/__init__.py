"""The public functions that both plan and touch files. They sit beside the command line."""
