"""Normal vectors within a box, one coordinate at a time (the GHK simulator).

Each coordinate is drawn from its conditional law given the earlier ones, truncated to its side of
the box. The product of the probabilities kept is the draw's weight; its mean is P(box).
"""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from explorer._types import Array


def normal_in_box(low: Array, high: Array, roots: Array, uniforms: Array) -> tuple[Array, Array]:
    """Points (B, R, k) and log weights (B, R) for B centred normals, R points each.

    `low` and `high` are (B, k); `roots`, lower Cholesky factors, (B, k, k) or (k, k); `uniforms`,
    strictly inside (0, 1), (B, R, k) or (R, k).
    """
    count, size = low.shape
    roots = np.broadcast_to(roots, (count, size, size))
    shocks = np.zeros((count, uniforms.shape[-2], size))
    log_weights = np.zeros(shocks.shape[:2])
    for a in range(size):
        mean = (shocks @ roots[:, a, :, None])[..., 0] if roots[:, a, :a].any() else 0.0
        start, stop = ((end[:, a, None] - mean) / roots[:, a, a, None] for end in (low, high))
        sign = np.where(start > -stop, -1.0, 1.0)  # mirror, as only the left tail keeps its digits
        near, far = np.maximum(sign * start, sign * stop), np.minimum(sign * start, sign * stop)
        top = log_ndtr(near)
        kept = -np.expm1(log_ndtr(far) - top)
        shocks[..., a] = sign * ndtri_exp(top + np.log1p(-kept * uniforms[..., a]))
        with np.errstate(divide="ignore"):
            log_weights += top + np.log(kept)
    return shocks @ roots.transpose(0, 2, 1), log_weights
