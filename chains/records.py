from chains.forms import chain_record, draft_record, draft_values

__all__ = ["chain_record", "draft_record", "draft_values"]
