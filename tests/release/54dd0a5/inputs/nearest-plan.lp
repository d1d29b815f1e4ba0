\ Problem name: NEAREST
\ Invented: the feasible plan of two crops that is nearest to (2, 7), less a constant.
min -4 RICE - 14 WHEAT + [ 2 RICE^2 + 2 WHEAT^2 ] / 2
s.t.
  WATER:  2 RICE +   WHEAT <= 14
  LAND:     RICE +   WHEAT <= 9
  LABOUR:   RICE + 3 WHEAT <= 21
end
