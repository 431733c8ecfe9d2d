"""The learned score as a cost function for mapomatic."""

from ..api.mapomatic import learned_cost

__all__ = ["learned_cost"]
