Route #1: 1 4 2 5 3
Cost 29.74
# Vehicle 1: ["van", {"depot": "North", "end": "North"}]
# Customer 1: ["Caf\u00e9"]
# Customer 2: ["Mill"]
# Customer 3: ["Inn"]
# Customer 4: ["Farm"]
# Depot 5: ["South"]
