Route #1: 4 11 1 10 9 8
Route #2: 7 6 5 3 2
Cost 4540
