"""Descriptive profiles: compact parts of a cohort that has no subgroups."""
