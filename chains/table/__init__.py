"""The chain table: from a sheet's cells to chains, and back."""
