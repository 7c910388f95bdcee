"""Measured values from other programs' files: tables, and Q-DAS .dfq."""
