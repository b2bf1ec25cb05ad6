"""VROOM's JSON formats: its problems in, and its solutions out and in again."""
