"""A saved model, applied to a new cohort."""
