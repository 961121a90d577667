Route #1: 4 8 1 14 13 10 3
Route #2: 11 7 9 12 2 6 5
Cost 4252
