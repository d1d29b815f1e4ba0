\ Invented: three crops share water, land and labour. The feasible region is a solid.
max 5 rice + 4 wheat + 3 beans
s.t.
  water:  3 rice +   wheat +   beans <= 15
  land:     rice +   wheat +   beans <= 9
  labour:   rice + 3 wheat           <= 12
end
