Route #1: 2 4 8 5
Route #2: 7 11 1 10 6
Route #3: 9 3 12
Cost 4485
