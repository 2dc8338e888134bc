Route #1: 1 5 2
Route #2: 3
Cost 31.5
Charges #1: 0 4 0
Charges #2: 0
Distance 15
Vehicle types: 0 1
Unserved: 4
