"""The validation in words."""
