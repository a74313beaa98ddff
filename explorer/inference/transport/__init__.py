"""The finite-sample test of Li and Henry, by optimal transport.

The statistic is the least cost of moving the model's latent distribution onto the data. Whatever
the selection, it is at most the worst case that the true latent sample allows, and that worst case
can be simulated, because the latent distribution is known. With S simulated worst cases,

    p = (1 + the number that reach the statistic) / (1 + S)

satisfies P(p ≤ α) ≤ α at every n, the probability being over the data and the simulation.

`method` is the way in, to `finite`, `regression` or `pricing`. The large-sample rivals,
`andrews_shi` and `many_moments`, share `conditional_moments`; `size_and_power` compares the three.

May import `inference.regions`, `inference.method`, `inference.criterion` and the lower layers.
"""

from explorer.inference.transport.method import ExactTransport

__all__ = ["ExactTransport"]
