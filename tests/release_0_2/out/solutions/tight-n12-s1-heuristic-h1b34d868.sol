Route #1: 3
Route #2: 6 1 2
Route #3: 7 5 4
Cost 4219
