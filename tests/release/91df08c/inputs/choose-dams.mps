* Invented: the cheapest dams that give enough yield, flood room and power.
NAME DAMS
ROWS
 N  OBJ
 G  YIELD
 G  FLOOD
 G  POWER
COLUMNS
    MARKER    'MARKER'  'INTORG'
    ALDER     OBJ       9
    ALDER     YIELD     8
    ALDER     FLOOD     2
    ALDER     POWER     5
    BIRCH     OBJ       7
    BIRCH     YIELD     5
    BIRCH     FLOOD     6
    BIRCH     POWER     2
    CEDAR     OBJ       6
    CEDAR     YIELD     4
    CEDAR     FLOOD     3
    CEDAR     POWER     6
    ELM       OBJ       8
    ELM       YIELD     7
    ELM       FLOOD     5
    ELM       POWER     1
    FIR       OBJ       4
    FIR       YIELD     2
    FIR       FLOOD     4
    FIR       POWER     3
    HAZEL     OBJ       5
    HAZEL     YIELD     4
    HAZEL     FLOOD     1
    HAZEL     POWER     4
    MARKER    'MARKER'  'INTEND'
RHS
    RHS       YIELD     14
    RHS       FLOOD     9
    RHS       POWER     9
BOUNDS
 BV BND       ALDER
 BV BND       BIRCH
 BV BND       CEDAR
 BV BND       ELM
 BV BND       FIR
 BV BND       HAZEL
ENDATA
