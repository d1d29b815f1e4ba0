* Beale's example of 1955. Under Dantzig's rule its basis returns after six steps.
NAME BEALE
ROWS
 N  OBJ
 L  R1
 L  R2
 L  R3
COLUMNS
    X1        OBJ       -0.75
    X1        R1        0.25
    X1        R2        0.5
    X2        OBJ       150
    X2        R1        -60
    X2        R2        -90
    X3        OBJ       -0.02
    X3        R1        -0.04
    X3        R2        -0.02
    X3        R3        1
    X4        OBJ       6
    X4        R1        9
    X4        R2        3
RHS
    RHS       R3        1
ENDATA
