"""Cohorts, splits, evaluation, statistics and audit."""
