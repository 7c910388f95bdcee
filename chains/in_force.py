from chains.selectors import adoptions_of, chain_in_force, is_superseded

__all__ = ["adoptions_of", "chain_in_force", "is_superseded"]
