C     The linked-reservoir program of Meier, Helm and Curry (1973),
C     written afresh as an oracle and a speed baseline for the port.
C     It is Fortran 77 with the MIL-STD-1753 extensions, and takes
C     GETARG, CPU_TIME and HUGE from the compiler.
C
C        master         < DECKS   the printout
C        master brief   < DECKS   the objective and the decisions
C        master trace   < DECKS   every step and the answer, as bits
C        master time    < DECKS   the seconds spent in the simplex
      PROGRAM MASTER
      IMPLICIT NONE
      INCLUDE 'deck.inc'
      INTEGER MAXROW, MAXCOL
      PARAMETER (MAXROW = 260, MAXCOL = 1000)
      REAL A(MAXROW*MAXCOL), B(MAXROW), COST(MAXCOL), LOWER(MAXCOL)
      REAL UPPER(MAXCOL), W(MAXROW*MAXCOL), C(MAXCOL), RANGE(MAXCOL)
      REAL X(MAXCOL), FIRST(MAXROW), PROFIT
      DOUBLE PRECISION REDUCD(MAXCOL), INV(MAXROW*MAXROW)
      DOUBLE PRECISION BEFORE, AFTER, SPENT
      INTEGER FLAG(MAXCOL), M, N, NALL, STATE, STEPS, J
      CHARACTER*8 MODE
      LOGICAL RDDECK

      CALL GETARG(1, MODE)
      SPENT = 0.0D0
      DO WHILE (RDDECK())
         M = 2*NRES*NPER
         N = NFLOW*NPER
         NALL = N + 2*M
         IF (M .GT. MAXROW .OR. NALL .GT. MAXCOL) STOP 2
         CALL FORMLP(M, N, A, B, COST, LOWER, UPPER)
         IF (MODE .EQ. 'time') CALL CPU_TIME(BEFORE)
         CALL SOLVE(M, N, NALL, A, B, COST, LOWER, UPPER, LOWER,
     &              MODE .EQ. 'trace', W, C, RANGE, FLAG, X, REDUCD,
     &              INV, FIRST, STATE, STEPS, PROFIT)
         IF (MODE .EQ. 'time') THEN
            CALL CPU_TIME(AFTER)
            SPENT = SPENT + (AFTER - BEFORE)
         ELSE IF (MODE .EQ. 'trace') THEN
            WRITE (*, '(A,2I6,1X,1001Z8.8)') 'END', STATE, STEPS,
     &         PROFIT, (X(J), J = 1, NALL)
         ELSE IF (MODE .EQ. 'brief') THEN
            WRITE (*, '(I2,1001E16.8)') STATE, PROFIT, (X(J), J = 1, N)
         ELSE
            CALL SHDECK
            CALL SHLP(M, N, A, B, LOWER, UPPER, FIRST)
            IF (STATE .EQ. 1 .OR. STATE .EQ. 2) THEN
               CALL SHSOL(NALL, X, C, PROFIT, STATE)
               CALL SHPLAN(X)
            END IF
         END IF
      END DO
      IF (MODE .EQ. 'time') WRITE (*, *) SPENT
      END
