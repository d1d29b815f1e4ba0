C     Bracketing, Brent's line search, and Polak-Ribiere with saturation
C     (Mousavi 1997, section 4.2), written afresh as an oracle and a
C     speed baseline. FUN(X) is the value, and GRAD(X, G) the gradient.

C     The value at a step along D, cut off at the bounds.
      DOUBLE PRECISION FUNCTION ALONG(FUN, N, X, D, LO, UP, STEP, TRY)
      IMPLICIT NONE
      INTEGER N, J
      DOUBLE PRECISION FUN, X(N), D(N), LO(N), UP(N), STEP, TRY(N)
      EXTERNAL FUN
      DO J = 1, N
         TRY(J) = MIN(MAX(X(J) + STEP*D(J), LO(J)), UP(J))
      END DO
      ALONG = FUN(TRY)
      END

C     The least point of the parabola through three, or the second.
      DOUBLE PRECISION FUNCTION VERTEX(S, F)
      IMPLICIT NONE
      DOUBLE PRECISION S(3), F(3), SLOPE, BEND
      VERTEX = S(2)
      IF (S(1).EQ.S(2) .OR. S(2).EQ.S(3) .OR. S(1).EQ.S(3)) RETURN
      SLOPE = (F(2) - F(1))/(S(2) - S(1))
      BEND = ((F(3) - F(2))/(S(3) - S(2)) - SLOPE)/(S(3) - S(1))
      IF (BEND .GT. 0.0D0) VERTEX = 0.5D0*(S(1) + S(2) - SLOPE/BEND)
      END

      SUBROUTINE PLACE(S, F, TO, STEP, VALUE)
      IMPLICIT NONE
      INTEGER TO
      DOUBLE PRECISION S(3), F(3), STEP, VALUE
      S(TO) = STEP
      F(TO) = VALUE
      END

C     STEP comes in as a guess. It and VALUE go out as the best found.
      SUBROUTINE SEARCH(FUN, N, X, D, LO, UP, TRY, SLOPE, STEP, VALUE)
      IMPLICIT NONE
      INTEGER N, I
      DOUBLE PRECISION FUN, X(N), D(N), LO(N), UP(N), TRY(N), SLOPE
      DOUBLE PRECISION STEP, VALUE, S(3), F(3), GOLD, ALONG, VERTEX
      DOUBLE PRECISION NEW, FNEW, ENDS(2), MOVE, LAST, OLDER, NEAR, LONG
      DOUBLE PRECISION FLOOR
      EXTERNAL FUN

      GOLD = (1.0D0 + SQRT(5.0D0))/2.0D0
      CALL PLACE(S, F, 1, 0.0D0, VALUE)
      CALL PLACE(S, F, 2, STEP, ALONG(FUN, N, X, D, LO, UP, STEP, TRY))
      DO WHILE (.NOT. F(2) .LT. F(1))
         IF (-SLOPE*S(2) .LE. 1.0D-16*ABS(F(1)) .OR.
     &       S(2) .LT. 1.0D-30*STEP) THEN
            STEP = 0.0D0
            RETURN
         END IF
         CALL PLACE(S, F, 3, S(2), F(2))
         S(2) = 0.2D0*S(2)
         F(2) = ALONG(FUN, N, X, D, LO, UP, S(2), TRY)
      END DO
      IF (S(2) .EQ. STEP) THEN
         S(3) = S(2) + GOLD*S(2)
         F(3) = ALONG(FUN, N, X, D, LO, UP, S(3), TRY)
         DO I = 1, 100
            IF (.NOT. F(3) .LT. F(2)) GO TO 10
            MOVE = (VERTEX(S, F) - S(3))/(S(3) - S(2))
            NEW = S(3) + (S(3) - S(2))*MIN(MAX(MOVE, GOLD), 50.0D0)
            CALL PLACE(S, F, 1, S(2), F(2))
            CALL PLACE(S, F, 2, S(3), F(3))
            CALL PLACE(S, F, 3, NEW, ALONG(FUN,N,X,D,LO,UP,NEW,TRY))
         END DO
      END IF

C     From here on, point 2 is the best, 1 the next and 3 the third.
   10 ENDS(1) = S(1)
      ENDS(2) = S(3)
      IF (F(3) .LT. F(1)) THEN
         FNEW = F(1)
         CALL PLACE(S, F, 1, S(3), F(3))
         CALL PLACE(S, F, 3, ENDS(1), FNEW)
      END IF
      LAST = ENDS(2) - ENDS(1)
      OLDER = LAST
      FLOOR = 1.0D-6*LAST
      DO I = 1, 100
         NEAR = 1.0D-3*(ABS(S(2)) + FLOOR)
         LONG = ENDS(2) - S(2)
         IF (S(2) - ENDS(1) .GT. LONG) LONG = ENDS(1) - S(2)
         IF (ABS(LONG) .LE. 2.0D0*NEAR) GO TO 20
         NEW = VERTEX(S, F)
         MOVE = NEW - S(2)
         IF (NEW .GT. ENDS(1) .AND. NEW .LT. ENDS(2) .AND.
     &       MOVE .NE. 0.0D0 .AND. ABS(MOVE) .LT. 0.5D0*OLDER) THEN
            OLDER = LAST
         ELSE
            MOVE = (2.0D0 - GOLD)*LONG
            OLDER = ABS(LONG)
         END IF
         IF (MIN(ABS(MOVE), S(2) + MOVE - ENDS(1),
     &       ENDS(2) - S(2) - MOVE) .LT. NEAR) MOVE = SIGN(NEAR, LONG)
         LAST = ABS(MOVE)
         NEW = S(2) + MOVE
         FNEW = ALONG(FUN, N, X, D, LO, UP, NEW, TRY)
         IF (FNEW .LT. F(2)) THEN
            ENDS(NINT(1.5D0 - SIGN(0.5D0, MOVE))) = S(2)
            CALL PLACE(S, F, 3, S(1), F(1))
            CALL PLACE(S, F, 1, S(2), F(2))
            CALL PLACE(S, F, 2, NEW, FNEW)
         ELSE
            ENDS(NINT(1.5D0 + SIGN(0.5D0, MOVE))) = NEW
            IF (FNEW .LE. F(1)) THEN
               CALL PLACE(S, F, 3, S(1), F(1))
               CALL PLACE(S, F, 1, NEW, FNEW)
            ELSE IF (FNEW .LE. F(3)) THEN
               CALL PLACE(S, F, 3, NEW, FNEW)
            END IF
         END IF
      END DO
   20 STEP = S(2)
      VALUE = F(2)
      END

C     At most MOST line searches. WORK has room for four vectors.
      SUBROUTINE DESCND(FUN, GRAD, N, X, LO, UP, WORK, MOST, TOL, TRACE)
      IMPLICIT NONE
      INTEGER N, MOST, G, OLD, D, TRY, I, J
      PARAMETER (G = 1, OLD = 2, D = 3, TRY = 4)
      DOUBLE PRECISION FUN, X(N), LO(N), UP(N), WORK(N,4), TOL
      DOUBLE PRECISION START, VALUE, STEP, SLOPE, BETA, CHANGE, BEFORE
      LOGICAL TRACE, SHUT
      EXTERNAL FUN, GRAD
      SHUT(J, STEP) = (STEP .LT. 0.0D0 .AND. X(J) .LE. LO(J)) .OR.
     &                (STEP .GT. 0.0D0 .AND. X(J) .GE. UP(J))

      STEP = 0.0D0
      DO J = 1, N
         WORK(J,OLD) = 0.0D0
         WORK(J,D) = 0.0D0
      END DO
      DO I = 1, MOST
         START = FUN(X)
         CALL GRAD(X, WORK(1,G))
         CHANGE = 0.0D0
         BEFORE = 0.0D0
         DO J = 1, N
            IF (SHUT(J, -WORK(J,G))) THEN
               WORK(J,G) = 0.0D0
               WORK(J,D) = 0.0D0
            END IF
            CHANGE = CHANGE + WORK(J,G)*(WORK(J,G) - WORK(J,OLD))
            BEFORE = BEFORE + WORK(J,OLD)**2
            WORK(J,OLD) = WORK(J,G)
         END DO
         BETA = 0.0D0
         IF (BEFORE .GT. 0.0D0) BETA = MAX(CHANGE/BEFORE, 0.0D0)
   10    SLOPE = 0.0D0
         DO J = 1, N
            WORK(J,D) = BETA*WORK(J,D) - WORK(J,G)
            IF (SHUT(J, WORK(J,D))) WORK(J,D) = 0.0D0
            SLOPE = SLOPE + WORK(J,D)*WORK(J,G)
         END DO
         IF (.NOT. SLOPE .LT. 0.0D0) THEN
            IF (BETA .EQ. 0.0D0) RETURN
            BETA = 0.0D0
            GO TO 10
         END IF
         IF (STEP .LE. 0.0D0) STEP = (ABS(START) + 1.0D-9)/(-SLOPE)
         VALUE = START
         CALL SEARCH(FUN, N, X, WORK(1,D), LO, UP, WORK(1,TRY), SLOPE,
     &               STEP, VALUE)
         DO J = 1, N
            X(J) = MIN(MAX(X(J) + STEP*WORK(J,D), LO(J)), UP(J))
         END DO
         IF (TRACE) WRITE (*, '(3ES25.16E3)') VALUE, STEP, BETA
         IF (START - VALUE .LE. TOL*ABS(START)) THEN
            IF (BETA .EQ. 0.0D0) RETURN
            DO J = 1, N
               WORK(J,OLD) = 0.0D0
            END DO
         END IF
      END DO
      END
