"""Simulating the line under a plan."""
