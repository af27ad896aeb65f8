"""GF(2) matrices, truth tables, bit-packed Pauli tables and Clifford frames."""
