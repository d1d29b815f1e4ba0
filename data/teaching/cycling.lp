\ Problem name: BEALE
\ Beale's example of 1955. Under Dantzig's rule its basis returns after six steps.
min -0.75 X1 + 150 X2 - 0.02 X3 + 6 X4
s.t.
  0.25 X1 - 60 X2 - 0.04 X3 + 9 X4 <= 0
  0.5  X1 - 90 X2 - 0.02 X3 + 3 X4 <= 0
                         X3        <= 1
end
