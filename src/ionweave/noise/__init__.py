"""The noise model, and what gates cost under it."""
