"""Product formulas whose terms may run in any order. See docs/hamiltonians.md."""
