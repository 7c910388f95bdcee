"""Telling people what needs them, in the pages and by mail."""
