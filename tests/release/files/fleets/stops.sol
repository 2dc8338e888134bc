Route #1: 1 5 2
Route #2: 3
Cost 260
Charges #1: 0 12 0
Charges #2: 0
Distance 150
Vehicle types: 0 1
Unserved: 4
