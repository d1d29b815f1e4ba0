C     The line-printer output. Column 1 is carriage control.
      SUBROUTINE SHDECK
      IMPLICIT NONE
      INCLUDE 'deck.inc'
      INTEGER F, K, T, PUMPS
      REAL NONE(MAXPER)
      DATA NONE /MAXPER*0.0/

      WRITE (*, '(A)') '1'
      WRITE (*, '(5X,A,I5)') 'NUMBER OF TIME PERIODS=', NPER
      WRITE (*, '(5X,A,I5/)') 'NUMBER OF RESERVOIRS  =', NRES
      WRITE (*, '(A,10(I7,3X),10(/13X,10I10))') '-    TIME PERIOD',
     &   (T, T = 1, NPER)
      DO K = 1, NRES
         WRITE (*, '(A,I3,10X,A)') '-   RESERVOIR', K, TITLE(K)
         CALL SERIES('DEMANDS', NPER, DEMAND(1,K), .FALSE.)
         PUMPS = 0
         DO F = NRES + 1, NFLOW
            IF (FROM(F) .EQ. K) THEN
               CALL SHPUMP(DEST(F), NPER, MOST(1,F), GAIN(1,F))
               PUMPS = PUMPS + 1
            END IF
         END DO
         IF (PUMPS .EQ. 0) CALL SHPUMP(0, NPER, NONE, NONE)
         WRITE (*, '(A16,10I10,10(/10I10))') 'RELEASE FROM',
     &      (UPSTR(F,K), F = 1, MAX(NUP(K), 1))
         CALL SERIES('INFLOWS', NPER, WET(1,K), .TRUE.)
         CALL SERIES('L INFLOWS', NPER, DRY(1,K), .TRUE.)
         CALL SERIES('CAP.-FREEBD.', NPER, TOP(1,K), .TRUE.)
         CALL SERIES('SMIN', NPER, POOL(1,K), .FALSE.)
         CALL SERIES('FLOW LIMIT U', NPER, MOST(1,K), .FALSE.)
         CALL SERIES('FLOW LIMIT L', NPER, LEAST(1,K), .FALSE.)
         CALL SERIES('RELEASE PROFIT', NPER, GAIN(1,K), .FALSE.)
         CALL SERIES('EVAPORATION', NPER, KEEP(1,K), .FALSE.)
         WRITE (*, '(A33,F10.3)') 'STARTING RESERVOIR QUANTITY ',
     &      STORED(K)
      END DO
      END

      SUBROUTINE SHPUMP(DEST, N, MOST, GAIN)
      IMPLICIT NONE
      INTEGER DEST, N
      REAL MOST(N), GAIN(N)
      CHARACTER*15 LABEL
      WRITE (LABEL, '(A,I3,A)') 'PUMP TO', DEST, ',CAP.'
      CALL SERIES(LABEL, N, MOST, .FALSE.)
      CALL SERIES('PUMPING PROFIT', N, GAIN, .FALSE.)
      END

C     Past the tenth value, a NARROW series has one value a line.
      SUBROUTINE SERIES(LABEL, N, VALUES, NARROW)
      IMPLICIT NONE
      CHARACTER*(*) LABEL
      INTEGER N
      REAL VALUES(N)
      LOGICAL NARROW
      IF (NARROW) THEN
         WRITE (*, '(A16,10F10.3,10(/16X,F10.3))') LABEL, VALUES
      ELSE
         WRITE (*, '(A16,10F10.3,10(/16X,10F10.3))') LABEL, VALUES
      END IF
      END

      SUBROUTINE SHLP(M, N, A, B, LOWER, UPPER, FIRST)
      IMPLICIT NONE
      INTEGER M, N, I, J
      REAL A(M,N), B(M), LOWER(N), UPPER(N), FIRST(M)

      WRITE (*, '(A,I6,A25,I5)')
     &   '1L.P. PROBLEM SIZE NUMBER OF VARIABLES', N,
     &   'NUMBER OF CONSTANTS', M
      DO I = 1, M
         WRITE (*, '(A,I3,11F6.2,9(/8X,11F6.2))') ' TAB ', I,
     &      (A(I,J), J = 1, N), B(I)
      END DO
      WRITE (*, '(A6,A14,A16)') 'VAR', 'LOWER BOUND', 'UPPER BOUND'
      DO J = 1, N
         IF (UPPER(J) .LE. 1.0E29 .OR. LOWER(J) .GT. 0.0)
     &      WRITE (*, '(I5,F13.3,F16.3)') J, LOWER(J), UPPER(J)
      END DO
      DO I = 1, M
         IF (FIRST(I) .LT. 0.0) WRITE (*, '(1X,A,I5,F10.4)')
     &      'INFEASIBLE INITIAL RHS FOR CONSTRAINT', I, FIRST(I)
      END DO
      END

      SUBROUTINE SHSOL(NALL, X, C, PROFIT, STATE)
      IMPLICIT NONE
      INTEGER NALL, STATE, J
      REAL X(NALL), C(NALL), PROFIT

      IF (STATE .EQ. 2) THEN
         WRITE (*, '(A)') '- UNBOUNDED SOLUTION'
      ELSE
         WRITE (*, '(A/)') '1 OPTIMAL SOLUTION'
         DO J = 1, NALL
            IF (X(J) .NE. 0.0) WRITE (*, '(A,I3,A,F10.3,E25.7)')
     &         ' X(', J, ')=', X(J), C(J)
         END DO
         WRITE (*, '(2X,A,E20.7/A)') 'OBJECTIVE FUNCTION VALUE IS',
     &      PROFIT, '1'
      END IF
      WRITE (*, '(A,F10.4,10(/22X,5F10.4))') '0    SOLUTION XO,X(I) ',
     &   PROFIT, X
      END

C     As in 1973, the labels go reservoir by reservoir while the values
C     stay in the order in which they are stored.
      SUBROUTINE SHPLAN(X)
      IMPLICIT NONE
      INCLUDE 'deck.inc'
      REAL X(*)
      INTEGER F, J, K, T, SIDE
      CHARACTER*8 LIMIT(2)
      DATA LIMIT /'CAPACITY', 'MIN POOL'/

      WRITE (*, '(A)') '1'
      J = 0
      DO T = 1, NPER
         WRITE (*, '(A,A26,I3)') '-', 'TIME PERIOD ', T
         DO K = 1, NRES
            DO F = 1, NFLOW
               IF (FROM(F) .EQ. K) J = J + 1
               IF (F .EQ. K) THEN
                  WRITE (*, '(20X,A,I4,A,F9.1)')
     &               'RELEASE FROM RESERVOIR', K,
     &               ' INTO CHANNEL BED IS', X(J)
               ELSE IF (FROM(F) .EQ. K) THEN
                  WRITE (*, '(20X,2(A,I4),A,F9.1)')
     &               'PUMPING FROM RESERVOIR', K, ' TO RESERVOIR',
     &               DEST(F), ' IS', X(J)
               END IF
            END DO
         END DO
      END DO
      WRITE (*, '(A)') '1'
      DO T = 1, NPER
         DO K = 1, NRES
            DO SIDE = 1, 2
               J = J + 2
               IF (X(J) .NE. 0.0)
     &            WRITE (*, '(15X,2(A,I4),1X,2A,F10.1)') 'TIME', T,
     &            ' RESERVOIR', K, LIMIT(SIDE),
     &            ' CONSTRAINT VIOLATED BY', X(J)
            END DO
         END DO
      END DO
      END
