"""One checker for each kind of proof step."""
