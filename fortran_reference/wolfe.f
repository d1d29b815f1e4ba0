C     Wolfe's (1959) simplex method for quadratic programming, in its
C     textbook form, as an oracle for the port: minimise P'X + X'CX/2
C     with AX = B and X >= 0. It shares no design with the port: there
C     is an artificial for each equation, and a sum of them to minimise.
C
C     Each problem is LONG (0 or 1), M, N, then A by rows, B, C and P,
C     all list-directed. An answer is a status (0 solved, 1 infeasible,
C     2 stalled or unbounded), the objective and X.
      PROGRAM WOLFE
      IMPLICIT NONE
      INTEGER MAXN, LONG, M, N, I, J, STATUS, SOLVE
      PARAMETER (MAXN = 40)
      DOUBLE PRECISION A(MAXN,MAXN), B(MAXN), C(MAXN,MAXN), P(MAXN)
      DOUBLE PRECISION T((2*MAXN+2)*(7*MAXN+3)), X(MAXN), F

      DO WHILE (.TRUE.)
         READ (*, *, IOSTAT=STATUS) LONG, M, N
         IF (STATUS .NE. 0) STOP
         IF (MAX(M, N) .GT. MAXN) STOP 2
         READ (*, *) ((A(I,J), J = 1, N), I = 1, M), (B(I), I = 1, M),
     &      ((C(I,J), J = 1, N), I = 1, N), (P(J), J = 1, N)
         STATUS = SOLVE(LONG .EQ. 1, M, N, MAXN, A, B, C, P,
     &                  M + N + 1, 4*N + 3*M + 2, T, X)
         F = 0.0D0
         DO J = 1, N
            F = F + P(J)*X(J)
            DO I = 1, N
               F = F + 0.5D0*X(I)*C(I,J)*X(J)
            END DO
         END DO
         WRITE (*, '(I2,99ES25.16E3)') STATUS, F, (X(J), J = 1, N)
      END DO
      END

C     The equations are
C        A X + W = B
C        C X - V + A'(U1 - U2) + Z1 - Z2 + WEIGHT P = 0
C        WEIGHT + REST = 1
C     and the columns X, V, U1, U2, Z1, Z2, W, WEIGHT, REST. Column 0 is
C     the right-hand side. The short form has P there from the start.
      INTEGER FUNCTION SOLVE(LONG, M, N, LD, A, B, C, P, ROWS, COLS,
     &                       T, X)
      IMPLICIT NONE
      LOGICAL LONG, ALLOW(300)
      INTEGER M, N, LD, ROWS, COLS, BASIS(100), I, J, R, Z, W
      DOUBLE PRECISION A(LD,N), B(M), C(LD,N), P(N), X(N)
      DOUBLE PRECISION T(ROWS,0:COLS), COST(300), LEAST

      Z = 2*N + 2*M
      W = Z + 2*N
      DO J = 0, COLS
         DO I = 1, ROWS
            T(I,J) = 0.0D0
         END DO
      END DO
      DO I = 1, M
         DO J = 1, N
            T(I,J) = SIGN(1.0D0, B(I))*A(I,J)
            T(M+J,2*N+I) = A(I,J)
            T(M+J,2*N+M+I) = -A(I,J)
         END DO
         T(I,0) = ABS(B(I))
         T(I,W+I) = 1.0D0
         BASIS(I) = W + I
      END DO
      DO J = 1, N
         R = M + J
         DO I = 1, N
            T(R,I) = C(J,I)
         END DO
         T(R,N+J) = -1.0D0
         T(R,Z+J) = 1.0D0
         T(R,Z+N+J) = -1.0D0
         T(R,COLS-1) = P(J)
         BASIS(R) = Z + J
         IF (.NOT. LONG) T(R,0) = -P(J)
         IF (T(R,0) .LT. 0.0D0) CALL PIVOT(ROWS, COLS, T, BASIS, R,
     &                                     Z + N + J)
         X(J) = 0.0D0
      END DO
      T(ROWS,0) = 1.0D0
      T(ROWS,COLS-1) = 1.0D0
      T(ROWS,COLS) = 1.0D0
      BASIS(ROWS) = COLS

C     Phase 1 finds a feasible X, and phase 2 drives out Z.
      DO J = 1, COLS
         ALLOW(J) = J .LE. N .OR. (J .GT. Z .AND. J .LE. W)
         COST(J) = 0.0D0
         IF (J .GT. W .AND. J .LE. W + M) COST(J) = 1.0D0
      END DO
      SOLVE = 1
      IF (LEAST(N, ROWS, COLS, T, BASIS, COST, ALLOW) .GT. 1D-9) RETURN
      DO J = 1, COLS
         ALLOW(J) = J .LE. Z
         COST(J) = 0.0D0
         IF (J .GT. Z .AND. J .LE. W) COST(J) = 1.0D0
      END DO
      SOLVE = 2
      IF (LEAST(N, ROWS, COLS, T, BASIS, COST, ALLOW) .GT. 1D-9) RETURN

C     The long form's phase 3 raises the weight of P to 1.
      IF (LONG) THEN
         DO J = 1, COLS
            COST(J) = 0.0D0
         END DO
         DO I = 1, ROWS - 1
            IF (BASIS(I) .GT. Z) CALL EXPEL(N, Z, ROWS, COLS, T, BASIS,
     &                                      I)
         END DO
C        Where every V is zero, the weight rises only if perturbed.
         DO I = 1, ROWS - 1
            T(I,0) = T(I,0) + 1.0D-11*(1.0D0 + 1.0D0/I)
         END DO
         ALLOW(COLS-1) = .TRUE.
         COST(COLS) = 1.0D0
         IF (LEAST(N, ROWS, COLS, T, BASIS, COST, ALLOW) .GT. 1D-9)
     &      RETURN
      END IF
      SOLVE = 0
      DO I = 1, ROWS
         IF (BASIS(I) .LE. N) X(BASIS(I)) = T(I,0)
      END DO
      END

C     Replaces an artificial that is still basic, at zero.
      SUBROUTINE EXPEL(N, LAST, ROWS, COLS, T, BASIS, ROW)
      IMPLICIT NONE
      INTEGER N, LAST, ROWS, COLS, BASIS(ROWS), ROW, J
      DOUBLE PRECISION T(ROWS,0:COLS)
      LOGICAL BARRED
      DO J = LAST, 1, -1
         IF (ABS(T(ROW,J)) .GT. 1.0D-7) THEN
            IF (.NOT. BARRED(N, ROWS, BASIS, J)) THEN
               CALL PIVOT(ROWS, COLS, T, BASIS, ROW, J)
               RETURN
            END IF
         END IF
      END DO
      END
