"""The benchmark of arXiv:2510.16788: its circuits, its figures and a report."""
