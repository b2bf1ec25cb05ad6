"""The command line. Commands import what they need late, to keep `--help` quick."""
