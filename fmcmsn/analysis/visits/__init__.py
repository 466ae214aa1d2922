"""Who stays and who moves between visits: a step on top of the fitted clusters."""
