C     Builds the LP of Meier, Helm and Curry (1973), constraints 3.15
C     and 3.16: maximise COST'X with A X <= B and LOWER <= X <= UPPER.
      SUBROUTINE FORMLP(M, N, A, B, COST, LOWER, UPPER)
      IMPLICIT NONE
      INCLUDE 'deck.inc'
      INTEGER M, N
      REAL A(M,N), B(M), COST(N), LOWER(N), UPPER(N)
      INTEGER F, J, K, T, ROW, PAST, WAY, INFLOW
      REAL SHRUNK, LEFT, SHARE

      DO T = 1, NPER
         DO F = 1, NFLOW
            J = (T - 1)*NFLOW + F
            COST(J) = GAIN(T,F)
            LOWER(J) = LEAST(T,F)
            UPPER(J) = MOST(T,F)
            DO ROW = 1, M
               A(ROW,J) = 0.0
            END DO
         END DO
      END DO

      ROW = -1
      DO T = 1, NPER
         DO K = 1, NRES
            ROW = ROW + 2
            LEFT = SHRUNK(STORED(K), KEEP(1,K), 1, T)
            B(ROW) = (-WET(T,K) - LEFT) + TOP(T,K)
            B(ROW+1) = (DRY(T,K) + LEFT) - POOL(T,K)
            DO PAST = 1, T
               SHARE = SHRUNK(1.0, KEEP(1,K), PAST + 1, T)
               B(ROW) = B(ROW) + SHARE*DEMAND(PAST,K)
               B(ROW+1) = B(ROW+1) - SHARE*DEMAND(PAST,K)
               DO F = 1, NFLOW
                  WAY = INFLOW(F, K)
                  IF (WAY .NE. 0) THEN
                     J = (PAST - 1)*NFLOW + F
                     A(ROW,J) = REAL(WAY)*SHARE
                     A(ROW+1,J) = -A(ROW,J)
                  END IF
               END DO
            END DO
         END DO
      END DO
      END

C     What evaporation leaves of AMOUNT over periods FIRST to LAST.
      REAL FUNCTION SHRUNK(AMOUNT, KEEP, FIRST, LAST)
      IMPLICIT NONE
      REAL AMOUNT, KEEP(*)
      INTEGER FIRST, LAST, T
      SHRUNK = AMOUNT
      DO T = FIRST, LAST
         SHRUNK = SHRUNK*KEEP(T)
      END DO
      END

C     1 if flow F enters reservoir K, -1 if it leaves it, otherwise 0.
      INTEGER FUNCTION INFLOW(F, K)
      IMPLICIT NONE
      INCLUDE 'deck.inc'
      INTEGER F, K, I
      INFLOW = 0
      IF (FROM(F) .EQ. K) INFLOW = -1
      IF (DEST(F) .EQ. K) INFLOW = 1
      DO I = 1, NUP(K)
         IF (UPSTR(I,K) .EQ. F) INFLOW = 1
      END DO
      END
