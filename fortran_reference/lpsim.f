C     The bounded-variable big-M simplex of 1973, with its precisions,
C     its order of summation and its defects. Every sum is taken in
C     full: unlike the port, this skips no zero terms.
C
C     STATE is 1 if optimal, 2 if unbounded, 3 after an overflow and 0
C     at the step limit. W, C, RANGE, FLAG, X and REDUCD have a place
C     for each of the NALL = N + 2 M variables.
C     LOWER is substituted out, and BASE is added to the answer.
      SUBROUTINE SOLVE(M, N, NALL, A, B, COST, LOWER, UPPER, BASE,
     &                 TRACE, W, C, RANGE, FLAG, X, REDUCD, INV, FIRST,
     &                 STATE, STEPS, PROFIT)
      IMPLICIT NONE
      INTEGER MAXROW
      PARAMETER (MAXROW = 260)
      INTEGER M, N, NALL, FLAG(NALL), STATE, STEPS
      REAL A(M,N), B(M), COST(N), LOWER(N), UPPER(N), BASE(N), PROFIT
      REAL W(M,NALL), C(NALL), RANGE(NALL), X(NALL), FIRST(M)
      DOUBLE PRECISION REDUCD(NALL), INV(M,M)
      LOGICAL TRACE, VALUES
      INTEGER BASIS(MAXROW), ENTER, LEAVE, ROW, KIND, I, J
      REAL RHS(MAXROW), XB(MAXROW), BEST, LENGTH
      DOUBLE PRECISION PRICES(MAXROW), RATE(MAXROW)

      CALL BEGIN(M, N, NALL, A, B, COST, LOWER, UPPER,
     &           W, C, RANGE, RHS, FIRST, BASIS, INV)
      DO J = 1, NALL
         FLAG(J) = 0
         X(J) = 0.0
      END DO
      DO I = 1, M
         XB(I) = RHS(I)
      END DO
      PROFIT = 0.0
      STATE = 0
      STEPS = 0
      DO WHILE (STATE .EQ. 0 .AND. STEPS .LT. 200 + 20*(M + N))
         CALL PRICE(M, NALL, W, C, BASIS, INV, PRICES, REDUCD,
     &              ENTER, BEST)
         IF (BEST .GE. -0.001) THEN
            STATE = 1
         ELSE
            CALL RATIO(M, W(1,ENTER), INV, XB, BASIS, RANGE, ENTER,
     &                 RATE, ROW, KIND, LENGTH)
            IF (KIND .EQ. 0 .AND. LENGTH .GE. 1.0E28) STATE = 2
         END IF
         IF (STATE .EQ. 0) THEN
            STEPS = STEPS + 1
            IF (KIND .EQ. 0) THEN
               LEAVE = ENTER
               FLAG(LEAVE) = 1 - FLAG(LEAVE)
            ELSE
               LEAVE = BASIS(ROW)
               BASIS(ROW) = ENTER
               CALL PIVOT(M, INV, RATE, ROW)
C              The 1973 defect: this should toggle the flag.
               IF (KIND .EQ. 2) FLAG(LEAVE) = 1
            END IF
            IF (KIND .NE. 1) THEN
               C(LEAVE) = -C(LEAVE)
               DO I = 1, M
                  W(I,LEAVE) = -W(I,LEAVE)
                  RHS(I) = RHS(I) + W(I,LEAVE)*RANGE(LEAVE)
               END DO
            END IF
            IF (.NOT. VALUES(M, INV, RHS, XB)) STATE = 3
            IF (TRACE) CALL SHSTEP(M, ENTER, LEAVE, ROW, KIND, XB, INV)
         END IF
      END DO
      IF (STATE .EQ. 1) THEN
         CALL ANSWER(M, N, NALL, BASE, RANGE, FLAG, BASIS, XB, C, X,
     &               PROFIT)
         IF (.NOT. ABS(PROFIT) .LE. HUGE(PROFIT)) STATE = 3
      END IF
      END

C     Moves positive lower bounds to the right-hand side, and starts
C     each row on its slack or, if it is then negative, its artificial.
      SUBROUTINE BEGIN(M, N, NALL, A, B, COST, LOWER, UPPER,
     &                 W, C, RANGE, RHS, FIRST, BASIS, INV)
      IMPLICIT NONE
      INTEGER M, N, NALL, BASIS(M), I, J
      REAL A(M,N), B(M), COST(N), LOWER(N), UPPER(N)
      REAL W(M,NALL), C(NALL), RANGE(NALL), RHS(M), FIRST(M), SENSE
      DOUBLE PRECISION INV(M,M)

      DO J = 1, N
         C(J) = COST(J)
         RANGE(J) = UPPER(J) - MAX(LOWER(J), 0.0)
      END DO
      DO J = N + 1, NALL
         C(J) = 0.0
         IF (MOD(J - N, 2) .EQ. 0) C(J) = -1.0E9
         RANGE(J) = 1.0E30
         DO I = 1, M
            W(I,J) = 0.0
         END DO
      END DO
      DO I = 1, M
         FIRST(I) = B(I)
         DO J = 1, N
            IF (LOWER(J) .GT. 0.0) FIRST(I) = FIRST(I) - A(I,J)*LOWER(J)
         END DO
         SENSE = 1.0
         BASIS(I) = N + 2*I - 1
         IF (FIRST(I) .LT. 0.0) THEN
            SENSE = -1.0
            BASIS(I) = N + 2*I
         END IF
         RHS(I) = SENSE*FIRST(I)
         DO J = 1, N
            W(I,J) = SENSE*A(I,J)
         END DO
         W(I,N+2*I-1) = SENSE
         W(I,N+2*I) = -SENSE
         DO J = 1, M
            INV(J,I) = 0.0D0
         END DO
         INV(I,I) = 1.0D0
      END DO
      END

C     The most negative reduced cost, judged against a REAL; the last
C     of several equal ones.
      SUBROUTINE PRICE(M, NALL, W, C, BASIS, INV, PRICES, REDUCD,
     &                 ENTER, BEST)
      IMPLICIT NONE
      INTEGER M, NALL, BASIS(M), ENTER, I, J
      REAL W(M,NALL), C(NALL), BEST
      DOUBLE PRECISION INV(M,M), PRICES(M), REDUCD(NALL), TOTAL

      DO J = 1, M
         TOTAL = 0.0D0
         DO I = 1, M
            TOTAL = TOTAL + DBLE(C(BASIS(I)))*INV(I,J)
         END DO
         PRICES(J) = TOTAL
      END DO
      ENTER = 1
      BEST = 0.0
      DO J = 1, NALL
         TOTAL = -DBLE(C(J))
         DO I = 1, M
            TOTAL = TOTAL + PRICES(I)*DBLE(W(I,J))
         END DO
         REDUCD(J) = TOTAL
         IF (TOTAL .LE. DBLE(BEST)) THEN
            ENTER = J
            BEST = REAL(TOTAL)
         END IF
      END DO
      END

C     KIND is 0 for a bound flip, and 1 or 2 if the variable of ROW
C     leaves at its lower or its upper bound.
      SUBROUTINE RATIO(M, COLUMN, INV, XB, BASIS, RANGE, ENTER,
     &                 RATE, ROW, KIND, LENGTH)
      IMPLICIT NONE
      INTEGER M, BASIS(M), ENTER, ROW, KIND, I, J, MEETS
      REAL COLUMN(M), XB(M), RANGE(*), LENGTH, TRIAL
      DOUBLE PRECISION INV(M,M), RATE(M), SMALL
      PARAMETER (SMALL = 0.0001)

      DO I = 1, M
         RATE(I) = 0.0D0
      END DO
      DO J = 1, M
         DO I = 1, M
            RATE(I) = RATE(I) + INV(I,J)*DBLE(COLUMN(J))
         END DO
      END DO
      ROW = 0
      KIND = 0
      LENGTH = RANGE(ENTER)
      DO I = 1, M
         TRIAL = LENGTH
         MEETS = 1
         IF (RATE(I) .GT. SMALL) THEN
            TRIAL = REAL(DBLE(XB(I))/RATE(I))
         ELSE IF (RATE(I) .LE. -SMALL) THEN
            TRIAL = REAL(DBLE(XB(I) - RANGE(BASIS(I)))/RATE(I))
            MEETS = 2
         END IF
         IF (TRIAL .LT. LENGTH) THEN
            ROW = I
            KIND = MEETS
            LENGTH = TRIAL
         END IF
      END DO
      END

C     Updates the inverse, a column at a time.
      SUBROUTINE PIVOT(M, INV, RATE, ROW)
      IMPLICIT NONE
      INTEGER M, ROW, I, J
      DOUBLE PRECISION INV(M,M), RATE(M), RECIP, OLD, NEW

      RECIP = 1.0D0/RATE(ROW)
      DO J = 1, M
         OLD = INV(ROW,J)
         DO I = 1, M
            NEW = INV(I,J) - (RECIP*RATE(I))*OLD
            IF (ABS(NEW) .LE. 1.0D-9) NEW = 0.0D0
            INV(I,J) = NEW
         END DO
         INV(ROW,J) = OLD*RECIP
      END DO
      END

C     The basic values, each partial sum kept in a REAL. False if one
C     has overflowed.
      LOGICAL FUNCTION VALUES(M, INV, RHS, XB)
      IMPLICIT NONE
      INTEGER M, I, J
      REAL RHS(M), XB(M)
      DOUBLE PRECISION INV(M,M)

      DO I = 1, M
         XB(I) = 0.0
      END DO
      DO J = 1, M
         DO I = 1, M
            XB(I) = REAL(DBLE(XB(I)) + INV(I,J)*DBLE(RHS(J)))
         END DO
      END DO
      VALUES = .TRUE.
      DO I = 1, M
         VALUES = VALUES .AND. ABS(XB(I)) .LE. HUGE(XB(I))
      END DO
      END

C     Undoes the substitutions, believing the flags.
      SUBROUTINE ANSWER(M, N, NALL, LOWER, RANGE, FLAG, BASIS, XB, C, X,
     &                  PROFIT)
      IMPLICIT NONE
      INTEGER M, N, NALL, FLAG(NALL), BASIS(M), I, J
      REAL LOWER(N), RANGE(NALL), XB(M), C(NALL), X(NALL), PROFIT

      DO J = 1, N
         X(J) = LOWER(J)
      END DO
      DO J = 1, NALL
         IF (FLAG(J) .EQ. 1) THEN
            C(J) = -C(J)
            X(J) = X(J) + RANGE(J)
         END IF
      END DO
      DO I = 1, M
         J = BASIS(I)
         X(J) = X(J) + REAL(1 - 2*FLAG(J))*XB(I)
      END DO
      DO J = 1, NALL
         PROFIT = PROFIT + C(J)*X(J)
      END DO
      END

C     One line of the trace, with the numbers as their bits.
      SUBROUTINE SHSTEP(M, ENTER, LEAVE, ROW, KIND, XB, INV)
      IMPLICIT NONE
      INTEGER M, ENTER, LEAVE, ROW, KIND
      REAL XB(M)
      DOUBLE PRECISION INV(M,M)
      WRITE (*, '(A,4I5,1X,999Z8.8)') 'STEP', ENTER, LEAVE, ROW, KIND,XB
      WRITE (*, '(A,99999Z16.16)') 'INVERSE ', INV
      END
