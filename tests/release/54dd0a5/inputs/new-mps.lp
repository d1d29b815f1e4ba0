# What is the best value of a linear objective, under linear constraints?
#
# Every name and number here is INVENTED: put in your own. To solve it: legacy-port run FILE
# A line such as "#key = 1" is optional. Remove its "#" to use it, and take adjoining ones together.
# This is the LP format, which states the problem as algebra. Save it with a name such as farm.lp.

# A farm chooses how many hectares of rice, wheat and beans to plant.
# The objective comes first, after "maximize" or "minimize". Here it is the profit from each hectare.
maximize profit: 900 rice + 500 wheat + 650 beans

subject to
# Each constraint has a name, a colon, and <=, >= or = between two sides.
land:   rice + wheat + beans <= 120             # hectares
water:  12 rice + 4 wheat + 5 beans <= 800      # thousands of cubic metres
labour: 25 rice + 8 wheat + 20 beans <= 2000    # working days

# Variables may stand on both sides.
#rotation: beans <= 0.5 wheat

# A constraint may have two limits.
#contract: 60 <= rice + wheat <= 100

# Every variable is 0 or more unless a bound says otherwise. "x free" lets x be negative.
rice, wheat, beans >= 0

# Bounds on one variable.
#10 <= rice <= 30

# Allow only whole numbers. "binary x" would allow only 0 and 1.
#integer rice, wheat, beans
