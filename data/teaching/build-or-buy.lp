\ Invented: how many wells to sink, when water can also be bought.
min 7 wells + pumped + 5 bought
s.t.
  demand:  pumped + bought >= 10
  yield:   pumped - 3 wells <= 0
bounds
  bought <= 6
  wells <= 5
general
  wells
end
