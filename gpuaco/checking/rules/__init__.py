"""The rules that one route can break, a module each."""
