from chains.jobs.arguments import are_small, is_small

__all__ = ["are_small", "is_small"]
