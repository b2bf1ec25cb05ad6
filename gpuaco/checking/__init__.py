"""Judge a plan, or prove a problem impossible, with no code of the search."""
