* A Klee-Minty cube in three dimensions. Dantzig's rule visits all eight corners.
NAME KLEEMINTY
OBJSENSE
    MAX
ROWS
 N  OBJ
 L  R1
 L  R2
 L  R3
COLUMNS
    X1        OBJ       4
    X1        R1        1
    X1        R2        4
    X1        R3        8
    X2        OBJ       2
    X2        R2        1
    X2        R3        4
    X3        OBJ       1
    X3        R3        1
RHS
    RHS       R1        5
    RHS       R2        25
    RHS       R3        125
ENDATA
