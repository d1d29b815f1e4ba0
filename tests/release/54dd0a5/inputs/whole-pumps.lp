\ Invented: pumps come whole, and the LP's answer is not.
max 5 small + 8 large
s.t.
  room:   2 small + 2 large <= 11
  power:  4 small + 9 large <= 38
general
  small large
end
