Route #1: 1 2 11
Route #2: 3 6 10
Route #3: 7 5 4
Route #4: 9 8
Cost 5165
