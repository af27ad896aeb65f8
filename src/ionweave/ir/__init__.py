"""The types that the stages hand on. No stage changes a gate list that it was given."""
