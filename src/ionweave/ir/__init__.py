"""The immutable types that the stages hand on."""
