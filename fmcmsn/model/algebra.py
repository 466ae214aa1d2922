"""Small pieces of linear algebra, and a constant, that the model's parts share."""

import numpy as np

HALF_NORMAL_MEAN = np.sqrt(2 / np.pi)


def outer(vectors: np.ndarray) -> np.ndarray:
    """vv' for each vector along the last axis."""
    return vectors[..., :, None] * vectors[..., None, :]
