"""Compiled route search: route state, segment joins, moves, and ruin and rebuild."""
