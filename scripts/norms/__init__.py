"""Building the healthy norms, and measuring how they hold at a site left out."""
