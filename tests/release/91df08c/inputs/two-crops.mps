* Invented: two crops share water, land and labour. Rice has a quota.
NAME TWOCROPS
OBJSENSE
    MAX
ROWS
 N  OBJ
 L  WATER
 L  LAND
 L  LABOUR
COLUMNS
    RICE      OBJ       5
    RICE      WATER     2
    RICE      LAND      1
    RICE      LABOUR    1
    WHEAT     OBJ       4
    WHEAT     WATER     1
    WHEAT     LAND      1
    WHEAT     LABOUR    3
RHS
    RHS       WATER     14
    RHS       LAND      9
    RHS       LABOUR    21
BOUNDS
 UP BND       RICE      6
ENDATA
