"""The rules that the walker judges, a module each. docs/architecture.md walks through one."""
