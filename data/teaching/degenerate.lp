\ Problem name: DEGENERATE
\ Invented: three lines meet at one corner, so one step does not move.
max 5 RICE + 4 WHEAT
s.t.
  CANAL:   RICE -   WHEAT <= 4
  WATER: 2 RICE +   WHEAT <= 8
  LAND:    RICE + 2 WHEAT <= 10
end
