C     A dense tableau simplex. With N = 0 there is no side condition.

C     The side condition: X(J) and V(J) are never both basic.
      LOGICAL FUNCTION BARRED(N, ROWS, BASIS, J)
      IMPLICIT NONE
      INTEGER N, ROWS, BASIS(ROWS), J, I
      BARRED = .FALSE.
      DO I = 1, ROWS
         IF (MAX(J, BASIS(I)) .LE. 2*N .AND. ABS(J - BASIS(I)) .EQ. N)
     &      BARRED = .TRUE.
      END DO
      END

C     Minimises COST over the columns allowed, and returns its value.
      DOUBLE PRECISION FUNCTION LEAST(N, ROWS, COLS, T, BASIS, COST,
     &                                ALLOW)
      IMPLICIT NONE
      INTEGER N, ROWS, COLS, BASIS(ROWS), ENTER, ROW, STEP, LEFT, I, J
      DOUBLE PRECISION T(ROWS,0:COLS), COST(COLS), BEST, TRIAL
      LOGICAL ALLOW(COLS), BARRED

      LEFT = COLS
      DO STEP = 1, 100*COLS
         ENTER = 0
         BEST = -1.0D-10
         DO J = 1, COLS
            TRIAL = COST(J)
            DO I = 1, ROWS
               TRIAL = TRIAL - COST(BASIS(I))*T(I,J)
            END DO
            IF (ALLOW(J) .AND. TRIAL .LT. BEST) THEN
               IF (.NOT. BARRED(N, ROWS, BASIS, J)) THEN
                  ENTER = J
                  BEST = TRIAL
               END IF
            END IF
         END DO
C        In phase 3, X may have to move before the weight can rise.
         IF (ENTER .EQ. 0 .AND. COST(COLS) .GT. 0.0D0 .AND.
     &       LEFT .LE. 2*N) ENTER = MOD(LEFT + N - 1, 2*N) + 1
         IF (ENTER .EQ. 0) GO TO 10
         ROW = 0
         DO I = 1, ROWS
            IF (T(I,ENTER) .GT. 1.0D-9) THEN
               TRIAL = (MAX(T(I,0), 0.0D0) + 1.0D-15)/T(I,ENTER)
               IF (ROW .EQ. 0 .OR. TRIAL .LT. BEST) THEN
                  ROW = I
                  BEST = TRIAL
               END IF
            END IF
         END DO
         IF (ROW .EQ. 0) GO TO 10
         LEFT = BASIS(ROW)
         CALL PIVOT(ROWS, COLS, T, BASIS, ROW, ENTER)
      END DO
   10 LEAST = 0.0D0
      DO I = 1, ROWS
         LEAST = LEAST + COST(BASIS(I))*T(I,0)
      END DO
      END

      SUBROUTINE PIVOT(ROWS, COLS, T, BASIS, ROW, ENTER)
      IMPLICIT NONE
      INTEGER ROWS, COLS, BASIS(ROWS), ROW, ENTER, I, J
      DOUBLE PRECISION T(ROWS,0:COLS), COLUMN(100), SHARE

      DO I = 1, ROWS
         COLUMN(I) = T(I,ENTER)
      END DO
      DO J = 0, COLS
         SHARE = T(ROW,J)/COLUMN(ROW)
         DO I = 1, ROWS
            T(I,J) = T(I,J) - SHARE*COLUMN(I)
         END DO
         T(ROW,J) = SHARE
      END DO
      BASIS(ROW) = ENTER
      END
