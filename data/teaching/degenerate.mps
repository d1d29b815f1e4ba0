* Invented: three lines meet at one corner, so one step does not move.
NAME DEGENERATE
OBJSENSE
    MAX
ROWS
 N  OBJ
 L  CANAL
 L  WATER
 L  LAND
COLUMNS
    RICE      OBJ       5
    RICE      CANAL     1
    RICE      WATER     2
    RICE      LAND      1
    WHEAT     OBJ       4
    WHEAT     CANAL     -1
    WHEAT     WATER     1
    WHEAT     LAND      2
RHS
    RHS       CANAL     4
    RHS       WATER     8
    RHS       LAND      10
ENDATA
