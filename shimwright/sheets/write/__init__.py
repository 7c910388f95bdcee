"""Workbooks to print, and templates to fill in."""
