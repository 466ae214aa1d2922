"""One person's work in progress."""
