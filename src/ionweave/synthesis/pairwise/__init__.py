"""The search for two-qubit machines, which counts couplings instead of layers."""
