"""Jobs, panels and boards."""
