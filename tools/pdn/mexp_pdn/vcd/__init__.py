"""Reads a value change dump (IEEE 1364, clause 18) in one pass, for the times at which each instance switches."""
