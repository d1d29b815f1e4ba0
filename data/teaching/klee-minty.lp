\ Problem name: KLEEMINTY
\ A Klee-Minty cube in three dimensions. Dantzig's rule visits all eight corners.
max 4 X1 + 2 X2 + X3
s.t.
    X1             <= 5
  4 X1 +   X2      <= 25
  8 X1 + 4 X2 + X3 <= 125
end
