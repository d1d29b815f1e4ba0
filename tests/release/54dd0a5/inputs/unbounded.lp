\ Invented: x and y can grow together for ever.
max 2x + y
s.t.
   x -  y <= 2
  -2x + y <= 3
end
