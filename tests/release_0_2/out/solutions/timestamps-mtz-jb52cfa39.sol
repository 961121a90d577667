Route #1: 1 4
Route #2: 3 6 2 5
Cost 315
