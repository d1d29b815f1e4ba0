C     The rows of the 1973 master problem. ADDED and DUALS have the
C     LP's slack and artificial for each limit, reservoir and period.

C     The row with the largest artificial above zero, or 0.
      INTEGER FUNCTION WORST(M, ADDED)
      IMPLICIT NONE
      INTEGER M, I
      REAL ADDED(2,M), MOST
      WORST = 0
      MOST = 0.0
      DO I = 1, M
         IF (ADDED(2,I) .GT. MOST) THEN
            WORST = I
            MOST = ADDED(2,I)
         END IF
      END DO
      END

C     Each build's cost less what the duals say it earns. CREDIT comes
C     in as the profit, and loses what the present plan earns.
      SUBROUTINE OPTCUT(DUALS, NET, CREDIT)
      IMPLICIT NONE
      INCLUDE 'deck.inc'
      INCLUDE 'segments.inc'
      DOUBLE PRECISION DUALS(2,2,NRES,NPER)
      REAL NET(*), CREDIT, EARNS
      INTEGER J, T
      DO J = 1, NBIN
         EARNS = 0.0
         DO T = WHEN(J), NPER
            EARNS = EARNS + ABS(REAL(DUALS(1,1,SITE(J),T)))
         END DO
         EARNS = EARNS*VOLUME(J)
         NET(J) = OUTLAY(J) - EARNS
         IF (BUILT(J) .EQ. 1) CREDIT = CREDIT - EARNS
      END DO
      END

C     The estimated feasibility cut, CUT'Y >= NEED, for a violated row.
      SUBROUTINE FEACUT(ROW, X, ADDED, NET, CUT, NEED)
      IMPLICIT NONE
      INCLUDE 'deck.inc'
      INCLUDE 'segments.inc'
      INTEGER ROW, F, I, J, K, T
      REAL X(NFLOW,NPER), ADDED(2,2,NRES,NPER), NET(*), CUT(*), NEED

      T = (ROW - 1)/(2*NRES) + 1
      K = MOD((ROW - 1)/2, NRES) + 1
      NEED = ADDED(2,2-MOD(ROW,2),K,T)
      DO J = 1, NBIN
         CUT(J) = 0.0
         IF (SITE(J) .EQ. K .AND. WHEN(J) .LE. T) THEN
            CUT(J) = VOLUME(J)
            NEED = NEED + REAL(BUILT(J))*VOLUME(J)
         END IF
      END DO
      DO F = NRES + 1, NFLOW
         IF (DEST(F) .EQ. K)
     &      CALL FEEDER(F, T, X(F,T), ADDED(1,1,FROM(F),T), NET, CUT,
     &                  NEED)
      END DO
      DO I = 1, NUP(K)
         F = UPSTR(I,K)
         CALL FEEDER(F, T, X(F,T), ADDED(1,1,F,T), NET, CUT, NEED)
      END DO
      END

C     Lets the reservoir that sends flow F take a share in the cut.
      SUBROUTINE FEEDER(F, T, SENT, ADDED, NET, CUT, NEED)
      IMPLICIT NONE
      INCLUDE 'deck.inc'
      INCLUDE 'segments.inc'
      INTEGER F, T, J, STAND, CHEAP
      REAL SENT, ADDED(4), NET(*), CUT(*), NEED, LOWEST
      LOGICAL PUMP

      IF (SENT .LE. LEAST(T,F)) RETURN
      PUMP = F .GT. NRES
      STAND = 0
      DO J = 1, NBIN
         IF (SITE(J) .EQ. FROM(F) .AND. WHEN(J) .LE. T)
     &      STAND = STAND + BUILT(J)
      END DO
      IF (STAND .GT. 0 .AND. PUMP) NEED = (NEED - SENT) + MOST(T,F)
      IF (STAND .GT. 0 .AND. .NOT. PUMP)
     &   NEED = (NEED + MOST(T,F)) - SENT
      CHEAP = 0
      LOWEST = 1.0E28
      DO J = 1, NBIN
         IF (SITE(J) .EQ. FROM(F) .AND. WHEN(J) .LE. T) THEN
            CUT(J) = 0.0
            IF (BUILT(J) .EQ. 1) THEN
               CUT(J) = (MOST(T,F) - SENT)/REAL(STAND)
            ELSE IF (NET(J) .LT. LOWEST .AND.
     &               (WHEN(J) .EQ. T .OR. .NOT. PUMP)) THEN
               CHEAP = J
               LOWEST = NET(J)
            END IF
         END IF
      END DO
      IF (CHEAP .EQ. 0) RETURN
      IF (ADDED(1) .EQ. 0.0 .OR. ADDED(2) .NE. 0.0 .OR.
     &    ADDED(4) .NE. 0.0)
     &   CUT(CHEAP) = MIN(SENT - LEAST(T,F), VOLUME(CHEAP))
      END
