"""Plans as files, one module a format, and how a stored plan finds its stops again."""
