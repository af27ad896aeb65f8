"""Adapters that put ionweave inside Qiskit workflows."""
