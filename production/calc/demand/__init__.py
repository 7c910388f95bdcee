"""The distribution of the pieces that units will use, and the least stock that covers it."""
