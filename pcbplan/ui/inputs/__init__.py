"""Where problems come from: examples, uploads and typed tables."""
