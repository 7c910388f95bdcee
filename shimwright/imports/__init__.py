"""The one flow that every import follows: read, show, correct, save and remember."""
