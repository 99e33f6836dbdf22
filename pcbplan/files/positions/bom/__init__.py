"""Bills of materials, which say what part each ref is."""
