\ Invented: no point keeps both rows, so phase 1 ends above zero.
max 3x + 2y
s.t.
   x +  y <= 2
  2x + 3y >= 12
end
