"""Draws the worst droop over the die, from the file that .options mexp_envelope writes."""
