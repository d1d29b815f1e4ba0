\ The classic first problem: two products share three plants. The best is 36, at x = 2 and y = 6.
max 3x + 5y
s.t.
  x       <= 4
       2y <= 12
  3x + 2y <= 18
end
