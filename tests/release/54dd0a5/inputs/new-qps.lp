# What is the least value of an objective with squares in it, under linear constraints?
#
# Every name and number here is INVENTED: put in your own. To solve it: legacy-port run FILE
# A line such as "#key = 1" is optional. Remove its "#" to use it, and take adjoining ones together.
# This is the LP format, which states the problem as algebra. Save it with a name such as drought.lp.

# In a drought, a town, farms and a mill ask for 40, 90 and 20 hm3 (millions of cubic metres).
# Each variable is what one of them gets. The damage grows with the square of each shortage.
# The objective must be convex, that is, bowl-shaped. A sum of squares with positive weights is.
minimize damage: 6 (town - 40)^2 + (farms - 90)^2 + 3 (mill - 20)^2

subject to
# Each constraint has a name, a colon, and <=, >= or = between two sides. It may hold no squares.
water: town + farms + mill <= 114     # hm3 in the reservoir
canal: farms + mill <= 85             # hm3 that their canal can carry

# Variables may stand on both sides. Here the farms get as great a share of their wish as the mill.
#fairness: farms / 90 >= mill / 20

# Every variable is 0 or more unless a bound says otherwise. "x free" lets x be negative.
town, farms, mill >= 0

# Bounds on one variable.
#38 <= town <= 40
