"""Replication in words."""
