\ Invented: the origin breaks two rows, so phase 1 must first find a corner.
min 2x + 3y
s.t.
  x +  y  = 5
  x + 3y >= 9
  x      <= 4
end
