"""The `frame` method."""
