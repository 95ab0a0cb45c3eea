"""Depression research on resting EEG."""
