"""The dimensions along which a cohort varies, its scores on them, and what they predict."""
