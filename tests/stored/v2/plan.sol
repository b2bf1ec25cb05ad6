Route #1:
Route #2: 3 4
Route #3: 1
Cost 138.12
# Vehicle 2: ["Van 2", {"depot": "South", "end": "South"}]
# Vehicle 3: ["Fridge", {"depot": "North", "end": "open"}]
# Unserved 5: too heavy
# Customer 1: ["Caf\u00e9"]
# Customer 3: ["007"]
# Customer 4: ["=Kiosk"]
# Customer 5: ["Quarry"]
