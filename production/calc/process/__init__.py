"""Statistics of measured values: capability, control charts, and the estimate of a process."""
