Route #1: 1
Route #2: 2 3 4
Cost 216
Charges #1: 0
Charges #2: 0 0 4
Distance 16
