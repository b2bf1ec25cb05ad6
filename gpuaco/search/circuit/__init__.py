"""Order the stops of one long route, as a travelling salesman would."""
