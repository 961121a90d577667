Route #1: 3
Route #2: 4 1 5 7 2
Route #3: 6
Cost 302
