"""The rules that need a route followed stop by stop: shipments, reloads, breaks, split hours."""
