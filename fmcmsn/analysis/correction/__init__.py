"""Estimates for the true clusters, though membership is uncertain and risk is graded within them.

A working model lets a variable depend on the cluster, the covariates and the clustering variables.
It says how each row is to be shared among the clusters, and the wanted regression is then fitted
to those shares. docs/outcome-methods.md has the formulas.
"""
