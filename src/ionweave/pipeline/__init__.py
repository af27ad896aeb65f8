"""The driver: from a lowered circuit to a proved program."""
