"""GF(2) matrices, bit-packed Pauli tables and Clifford frames."""
