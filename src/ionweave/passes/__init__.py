"""Rewrites of a task, each with the proof steps that justify it."""
