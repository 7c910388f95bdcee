from chains.review import LEFT_BEHIND, losses
from chains.selectors import in_force_for

__all__ = ["LEFT_BEHIND", "in_force_for", "losses"]
