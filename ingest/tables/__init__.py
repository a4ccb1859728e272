"""Readers of tables and text formats."""
