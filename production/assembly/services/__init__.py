"""What stations and engineers do to a unit. Each step is one transaction: lock, check, record."""
