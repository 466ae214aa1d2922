"""How the clusters fare, and who falls in which. docs/outcome-methods.md has the formulas."""
