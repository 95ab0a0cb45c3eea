"""A Recording to clean epochs, and its quality."""
