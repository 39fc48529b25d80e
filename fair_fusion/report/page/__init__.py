"""The HTML pages: their data, their plots, and the verdict in common words."""
