"""Takes the power grid that OpenROAD exports to a deck, runs it, and draws its droop."""
