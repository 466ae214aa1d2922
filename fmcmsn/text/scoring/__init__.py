"""A new cohort's labels in words."""
