"""Runs one deck under mexp and under another method, and compares the results."""
