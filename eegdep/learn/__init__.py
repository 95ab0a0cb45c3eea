"""scikit-learn estimators: selectors, classifier presets and networks."""
