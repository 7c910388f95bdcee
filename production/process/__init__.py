"""What is measured of each chain: imports, measured distributions, and the watch."""
