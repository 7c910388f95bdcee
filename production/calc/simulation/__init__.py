"""Monte Carlo simulation of a line that works to a supply plan."""
