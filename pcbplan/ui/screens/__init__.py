"""The frame of the page, and one file for each screen."""
