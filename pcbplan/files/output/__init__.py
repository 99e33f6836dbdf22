"""Writing files safely, and the folder that `--out` fills."""
