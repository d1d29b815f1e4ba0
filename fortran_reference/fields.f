C     Reads the start of each input line under F10.3 and under I5, with
C     blanks as zeros, and writes what it got. It is the oracle for the
C     port's card reader.
      PROGRAM FIELDS
      IMPLICIT NONE
      CHARACTER*10 TEXT
      REAL SINGLE
      DOUBLE PRECISION DOUBLE
      INTEGER WHOLE, STATUS, FBAD, IBAD

      READ (*, '(A10)', IOSTAT=STATUS) TEXT
      DO WHILE (STATUS .EQ. 0)
         SINGLE = 0.0
         DOUBLE = 0.0D0
         WHOLE = 0
         READ (TEXT, '(BZ,F10.3)', IOSTAT=FBAD) SINGLE
         READ (TEXT, '(BZ,F10.3)', IOSTAT=FBAD) DOUBLE
         READ (TEXT, '(BZ,I5)', IOSTAT=IBAD) WHOLE
         WRITE (*, '(I6,1X,Z8.8,1X,Z16.16,I6,I8)') FBAD, SINGLE, DOUBLE,
     &      IBAD, WHOLE
         READ (*, '(A10)', IOSTAT=STATUS) TEXT
      END DO
      END
