# Invented.
Maximize z = 3x₁ + 5·y - 1/3w + 2
such that
  plant 1: x₁ ≤ 4; 2(y + w) <= 12
  water: 3x₁ + 2y
    <= 18
  1 <= x₁ + y <= 9
  -1 <= w <= 4
  x₁, y >= 0
