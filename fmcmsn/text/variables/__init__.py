"""The choice of variables in words."""
