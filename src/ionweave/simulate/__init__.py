"""Fidelity under noise, estimated by injecting errors into state-vector simulations."""
