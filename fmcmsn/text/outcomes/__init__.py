"""Outcomes in words and tables."""
