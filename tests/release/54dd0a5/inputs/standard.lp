\ Invented.
Maximize
 profit: 3 x + 5 y + 1.5 z + 2
Subject To
 water: 3 x + 2 y
   + z <= 18
 land: 2 <= x + y <= 6.5
Bounds
 x <= 4
 -inf <= y <= 5.25
General
 x
Binary
 z
End
