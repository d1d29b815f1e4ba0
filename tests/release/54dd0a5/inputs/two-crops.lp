\ Problem name: TWOCROPS
\ Invented: two crops share water, land and labour. Rice has a quota.
max 5 RICE + 4 WHEAT
s.t.
  WATER:  2 RICE +   WHEAT <= 14
  LAND:     RICE +   WHEAT <= 9
  LABOUR:   RICE + 3 WHEAT <= 21
bounds
  RICE <= 6
end
