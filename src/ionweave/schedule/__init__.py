"""Couplings → layers: as soon as possible, repacked, legal for the target, and emitted as ops."""
