Route #1: 1
Route #2: 2 4 3
Cost 16
