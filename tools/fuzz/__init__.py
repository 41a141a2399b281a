"""Seeded random decks, and a judge that holds their results against an independent solution."""
