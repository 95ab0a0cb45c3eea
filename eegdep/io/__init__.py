"""Files to a Recording."""
