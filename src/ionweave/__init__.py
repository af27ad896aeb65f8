"""Compile quantum circuits to a few multiqubit gates."""
