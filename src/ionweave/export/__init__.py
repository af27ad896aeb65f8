"""Programs as files, circuits, pictures and decoded results."""
