"""Problems and plans as text, for each kind."""
