"""Cheaper forms of library gates than their definitions, and where in a list to use which.

`table` has a row for each construction, and `placement` turns them into variants of a task.
"""
