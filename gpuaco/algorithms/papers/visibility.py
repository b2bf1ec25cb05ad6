"""The papers' measures of how attractive an arc is. `lengths` is the matrix of distances."""

import numpy as np

from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem


def road_lengths(problem: Problem) -> Floats:
    """All distances, with a missing road as a long one: the ants' masks keep them off it."""
    nodes = np.arange(problem.customers + 1)
    lengths = problem.distance(nodes[:, None], nodes)
    return np.minimum(lengths, 2 * lengths[np.isfinite(lengths)].max())


def log_floored(values: Floats, lengths: Floats) -> Floats:
    """A saving can be negative and a distance zero, so visibility needs a floor."""
    return np.log(np.maximum(values, float(lengths.mean()) / 1000 or 1))


def savings(lengths: Floats, shape: float = 1) -> Floats:
    """Clarke and Wright's c_i0 + c_0j - shape * c_ij. On open routes c_i0 is 0."""
    return lengths[:, :1] + lengths[:1] - shape * lengths


def _imbalance(lengths: Floats) -> Floats:
    """|c_0i - c_j0|, with the way out for both, since an open route has no way back."""
    return np.abs(lengths[0][:, None] - lengths[0])


def angle_savings(lengths: Floats, shape: float, mu: float) -> Floats:
    """Çatay's equation 23. The law of cosines gives the angle, so no coordinates are needed."""
    one, other = lengths[0][:, None], lengths[0]
    cosine = (one**2 + other**2 - lengths**2) / np.maximum(
        2 * one * other, 1e-300 + lengths**2 / 1e9
    )
    return savings(lengths, shape) + mu * np.clip(cosine, -1, 1) * _imbalance(lengths)


def demand_savings(lengths: Floats, demand: Floats, shape: float, mu: float, nu: float) -> Floats:
    """Altinel and Öncan's savings, which put large loads first."""
    loads = (demand[:, None] + demand) / (demand[1:].mean() or 1)
    return savings(lengths, shape) + mu * _imbalance(lengths) + nu * loads


def load_ratios(problem: Problem) -> Floats:
    """Çatay's R_j: the larger of a customer's two loads, each over its mean."""
    delivery, pickup = (
        loads / (loads[1:].mean() or 1) for loads in (problem.delivery, problem.pickup)
    )
    return np.maximum(np.maximum(delivery, pickup), 0.01)
