"""The shop's writes. The plant's lock guards them all."""
