C     The double sweep of Mousavi (1997), section 4.3, under rising
C     penalties. It reads the river, list-directed.
C
C        sweep trace   each line search's value, step and weight
C        sweep time    the seconds, the evaluations and the last value
      PROGRAM SWEEP
      IMPLICIT NONE
      INCLUDE 'river.inc'
      INTEGER MAXN, N, ROUNDS, MOST, J, K, T
      PARAMETER (MAXN = 2*MAXS*MAXT)
      DOUBLE PRECISION U(MAXN), LO(MAXN), UP(MAXN), WORK(4*MAXN)
      DOUBLE PRECISION WEIGHT(20), BEFORE, AFTER, LAGRAN
      CHARACTER*8 MODE
      EXTERNAL LAGRAN, ADJONT

      CALL GETARG(1, MODE)
      READ (*, *) NS, NT, MOST, ROUNDS, (WEIGHT(J), J = 1, ROUNDS),
     &   (BELOW(K), POWER(K), TOP(K), WEND(K), WSPILL(K), K = 1, NS),
     &   (DEMAND(T), (Q(K,T), LOSS(K,T), K = 1, NS), T = 1, NT)
      N = 2*NS*NT
      DO J = 1, N
         U(J) = 0.0D0
         LO(J) = 0.0D0
         UP(J) = 1.0D30
         IF (MOD(J - 1, 2*NS) .LT. NS) UP(J) = DEMAND((J-1)/(2*NS) + 1)
      END DO
      CALLS = 0
      CALL CPU_TIME(BEFORE)
      DO J = 1, ROUNDS
         PENAL = WEIGHT(J)
         CALL DESCND(LAGRAN, ADJONT, N, U, LO, UP, WORK, MOST, 1.0D-10,
     &               MODE .EQ. 'trace')
      END DO
      CALL CPU_TIME(AFTER)
      IF (MODE .EQ. 'time') WRITE (*, *) AFTER-BEFORE, CALLS, LAGRAN(U)
      END

      DOUBLE PRECISION FUNCTION LAGRAN(U)
      IMPLICIT NONE
      INCLUDE 'river.inc'
      DOUBLE PRECISION U(NS,2,NT), GAIN(0:MAXS), TWICE, MEAN, LOST, MOVE
      INTEGER I, K, T

      CALLS = CALLS + 1
      LAGRAN = 0.0D0
      DO K = 1, NS
         S(K,0) = TOP(K)
      END DO
      DO T = 1, NT
         GAP(T) = -DEMAND(T)
         GAIN(0) = 0.0D0
         DO K = 1, NS
            GAIN(K) = Q(K,T) - U(K,1,T) - U(K,2,T)
            GAP(T) = GAP(T) + U(K,1,T)
         END DO
         DO K = 1, NS
            GAIN(BELOW(K)) = GAIN(BELOW(K)) + U(K,2,T)
         END DO
         LAGRAN = LAGRAN + GAP(T)**2
         DO K = 1, NS
            TWICE = 2.0D0*S(K,T-1) + GAIN(K)
            MEAN = 0.5D0*TWICE
            DELTA(K,T) = 0.0D0
            IF (TWICE .GT. 0.0D0 .AND. LOSS(K,T) .GT. 0.0D0) THEN
               DO I = 1, 100
                  LOST = LOSS(K,T)*MEAN**POWER(K)
                  DELTA(K,T) = 0.5D0*POWER(K)*LOST/MEAN
                  MOVE = (2*MEAN + LOST - TWICE)/(2 + 2*DELTA(K,T))
                  MEAN = MAX(MEAN - MOVE, 0.01D0*MEAN)
                  IF (ABS(MOVE) .LE. 1.0D-7*MEAN) GO TO 10
               END DO
            END IF
   10       S(K,T) = 2.0D0*MEAN - S(K,T-1)
            LAGRAN = LAGRAN + PENAL*(MIN(S(K,T), 0.0D0)
     &                             + MAX(S(K,T) - TOP(K), 0.0D0))**2
            IF (T .GT. 1)
     &         LAGRAN = LAGRAN + WSPILL(K)*(U(K,2,T) - U(K,2,T-1))**2
         END DO
      END DO
      DO K = 1, NS
         LAGRAN = LAGRAN + WEND(K)*(S(K,NT) - TOP(K))**2
      END DO
      END

      SUBROUTINE ADJONT(U, G)
      IMPLICIT NONE
      INCLUDE 'river.inc'
      DOUBLE PRECISION U(NS,2,NT), G(NS,2,NT), LAMBDA(0:MAXS)
      DOUBLE PRECISION LATER(MAXS)
      INTEGER K, T

      LAMBDA(0) = 0.0D0
      DO K = 1, NS
         LATER(K) = 2.0D0*WEND(K)*(S(K,NT) - TOP(K))
      END DO
      DO T = NT, 1, -1
         DO K = 1, NS
            LAMBDA(K) = (LATER(K) + 2.0D0*PENAL*(MIN(S(K,T), 0.0D0)
     &         + MAX(S(K,T) - TOP(K), 0.0D0)))/(1.0D0 + DELTA(K,T))
            LATER(K) = LAMBDA(K)*(1.0D0 - DELTA(K,T))
         END DO
         DO K = 1, NS
            G(K,1,T) = 2.0D0*GAP(T) - LAMBDA(K)
            G(K,2,T) = LAMBDA(BELOW(K)) - LAMBDA(K)
     &         + 2.0D0*WSPILL(K)*(2.0D0*U(K,2,T) - U(K,2,MAX(T-1,1))
     &                            - U(K,2,MIN(T+1,NT)))
         END DO
      END DO
      END
