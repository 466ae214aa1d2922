"""Words for the moves between visits."""
