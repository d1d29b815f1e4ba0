"""The linked-reservoir model of Meier, Helm and Curry (1973), chapter III."""
