C     Penalty successive LP (Mousavi 1997, section 4.5) as an oracle for
C     the port. Function 0 is minimised, with those from 1 to M at 0 or
C     less. Each is a quadratic, C + G'X + X'HX/2.
C
C     A problem is N, M, the weight, radius and tolerance, X, and
C     each function's C, G and H, list-directed. A line is written for
C     each trial point, with its radius and ratio; and then END.
      PROGRAM PSLP
      IMPLICIT NONE
      INTEGER N, M, I, J, K, STATUS
      DOUBLE PRECISION WEIGHT, RADIUS, TOL, X(10), C(0:10), G(10,0:10)
      DOUBLE PRECISION H(10,10,0:10)
      COMMON /QUADS/ C, G, H, N, M

      DO WHILE (.TRUE.)
         READ (*, *, IOSTAT=STATUS) N, M, WEIGHT, RADIUS, TOL,
     &      (X(J), J = 1, N), (C(K), (G(J,K), J = 1, N),
     &      ((H(I,J,K), I = 1, N), J = 1, N), K = 0, M)
         IF (STATUS .NE. 0) STOP
         CALL TRUST(N, M, WEIGHT, RADIUS, TOL, X)
         WRITE (*, '(A)') 'END'
      END DO
      END

C     The exact penalty function, with each function and its gradient.
      DOUBLE PRECISION FUNCTION EXACT(X, WEIGHT, F, D)
      IMPLICIT NONE
      INTEGER N, M, I, J, K
      DOUBLE PRECISION X(*), WEIGHT, F(0:10), D(10,0:10), C(0:10)
      DOUBLE PRECISION G(10,0:10), H(10,10,0:10)
      COMMON /QUADS/ C, G, H, N, M
      EXACT = 0.0D0
      DO K = 0, M
         F(K) = C(K)
         DO J = 1, N
            D(J,K) = G(J,K)
            DO I = 1, N
               D(J,K) = D(J,K) + H(I,J,K)*X(I)
            END DO
            F(K) = F(K) + 0.5D0*(G(J,K) + D(J,K))*X(J)
         END DO
         IF (K .GT. 0) EXACT = EXACT + WEIGHT*MAX(F(K), 0.0D0)
      END DO
      EXACT = EXACT + F(0)
      END

      SUBROUTINE TRUST(N, M, WEIGHT, RADIUS, TOL, X)
      IMPLICIT NONE
      INTEGER N, M, J, FLATP, FLATF, RUN(10), SIDE, LONG
      DOUBLE PRECISION WEIGHT, RADIUS, TOL, X(N), NEW(10), STEP(10)
      DOUBLE PRECISION F(0:10), D(10,0:10), T(20*41), EXACT, LINEAR
      DOUBLE PRECISION BEFORE, AFTER, OLDF, GAIN, RATIO, STEEP
      LOGICAL SHORT

      FLATP = 0
      FLATF = 0
      DO J = 1, N
         RUN(J) = 0
      END DO
      DO WHILE (FLATP .LT. 3 .AND. FLATF .LT. 3)
         BEFORE = EXACT(X, WEIGHT, F, D)
         OLDF = F(0)
         GAIN = BEFORE - LINEAR(N, M, F, D, WEIGHT, RADIUS, T, STEP)
         STEEP = 0.0D0
         SHORT = .TRUE.
         DO J = 1, N
            STEEP = MAX(STEEP, ABS(D(J,0)))
            NEW(J) = X(J) + STEP(J)
            SHORT = SHORT .AND. ABS(STEP(J)) .LT. TOL*(1 + ABS(X(J)))
         END DO
         IF (GAIN .LE. TOL*MIN(RADIUS*STEEP, 1 + ABS(BEFORE))) RETURN
         AFTER = EXACT(NEW, WEIGHT, F, D)
         RATIO = (BEFORE - AFTER)/GAIN
         WRITE (*, '(12ES25.16E3)') RADIUS, RATIO, (NEW(J), J = 1, N)
         IF (SHORT) RETURN
         LONG = 0
         IF (RATIO .GE. 0.0D0) THEN
            FLATP = FLATP + 1
            FLATF = FLATF + 1
            IF (BEFORE - AFTER .GE. TOL*(1 + ABS(BEFORE))) FLATP = 0
            IF (ABS(F(0) - OLDF) .GE. TOL*(1 + ABS(OLDF))) FLATF = 0
            DO J = 1, N
               X(J) = NEW(J)
               SIDE = INT(STEP(J)/RADIUS*(1 + 1.0D-9))
               IF (SIDE*RUN(J) .LE. 0) RUN(J) = 0
               RUN(J) = RUN(J) + SIDE
               LONG = MAX(LONG, ABS(RUN(J)))
            END DO
         END IF
C        Rule 6-c-3 is printed last, so it overrules 6-c-2.
         IF (ABS(1 - RATIO) .LT. 0.25D0 .OR. LONG .GE. 3) THEN
            RADIUS = 2*RADIUS
         ELSE IF (ABS(1 - RATIO) .GT. 0.75D0) THEN
            RADIUS = RADIUS/2
         END IF
      END DO
      END

C     The equivalent LP. Its columns are the step plus the radius, their
C     slacks, and each constraint's deviations below and above zero.
      DOUBLE PRECISION FUNCTION LINEAR(N, M, F, D, WEIGHT, RADIUS, T,
     &                                 STEP)
      IMPLICIT NONE
      INTEGER N, M, BASIS(20), COLS, I, J
      DOUBLE PRECISION F(0:10), D(10,0:10), WEIGHT, RADIUS, STEP(N)
      DOUBLE PRECISION T(N+M,0:2*(N+M)), COST(40), LEAST
      LOGICAL ALLOW(40)

      COLS = 2*(N + M)
      DO J = 1, COLS
         ALLOW(J) = .TRUE.
         COST(J) = 0.0D0
         IF (J .GT. 2*N + M) COST(J) = WEIGHT
         DO I = 1, N + M
            T(I,J) = 0.0D0
         END DO
      END DO
      LINEAR = F(0)
      DO J = 1, N
         COST(J) = D(J,0)
         LINEAR = LINEAR - RADIUS*D(J,0)
         T(J,0) = 2*RADIUS
         T(J,J) = 1.0D0
         T(J,N+J) = 1.0D0
         BASIS(J) = N + J
         STEP(J) = -RADIUS
      END DO
      DO I = 1, M
         T(N+I,0) = -F(I)
         DO J = 1, N
            T(N+I,J) = D(J,I)
            T(N+I,0) = T(N+I,0) + RADIUS*D(J,I)
         END DO
         T(N+I,2*N+I) = 1.0D0
         T(N+I,2*N+M+I) = -1.0D0
         BASIS(N+I) = 2*N + I
      END DO
      DO I = 1, M
         IF (T(N+I,0) .LT. 0.0D0)
     &      CALL PIVOT(N + M, COLS, T, BASIS, N + I, 2*N + M + I)
      END DO
      LINEAR = LINEAR + LEAST(0, N + M, COLS, T, BASIS, COST, ALLOW)
      DO I = 1, N + M
         IF (BASIS(I) .LE. N) STEP(BASIS(I)) = T(I,0) - RADIUS
      END DO
      END
