"""Model bundles, applicability, site calibration and the outcome."""
