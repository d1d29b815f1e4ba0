C     Solves the master problem by another search than the port's, so
C     that each checks the other. Segment by segment it tries never,
C     then the last period, and so on to the first. That is dictionary
C     order, so the first of equal optima is the one found first.
      LOGICAL FUNCTION BINARY(NPER, NET, NCUT, CUT, NEED)
      IMPLICIT NONE
      INCLUDE 'segments.inc'
      INTEGER NPER, NCUT, NSEG, PICK(MAXBIN), I, J, S, T
      REAL NET(*), CUT(MAXBIN,*), NEED(*)
C     Row 0 is the negated cost. HAVE sums the segments chosen so far,
C     and MORE is the most that the later ones can add.
      DOUBLE PRECISION HAVE(0:MAXCUT,0:MAXBIN), MORE(0:MAXCUT,0:MAXBIN)
      DOUBLE PRECISION TERM(0:MAXCUT,MAXBIN), GOAL(0:MAXCUT), TOP, IDEAL
      LOGICAL HOPE
      SAVE HAVE, MORE, TERM

      NSEG = NBIN/NPER
      IDEAL = 0.0D0
      DO J = 1, NBIN
         TERM(0,J) = -DBLE(NET(J))
         IDEAL = IDEAL + MAX(TERM(0,J), 0.0D0)
      END DO
      GOAL(0) = -1.0D300
      DO I = 1, NCUT
         TOP = ABS(NEED(I))
         DO J = 1, NBIN
            TERM(I,J) = CUT(J,I)
            TOP = MAX(TOP, ABS(TERM(I,J)))
         END DO
         GOAL(I) = DBLE(NEED(I)) - 1.0D-9*TOP
      END DO
      DO I = 0, NCUT
         HAVE(I,0) = 0.0D0
         MORE(I,NSEG) = 0.0D0
         DO S = NSEG, 1, -1
            TOP = 0.0D0
            DO T = 1, NPER
               TOP = MAX(TOP, TERM(I,(S-1)*NPER+T))
            END DO
            MORE(I,S-1) = MORE(I,S) + TOP
         END DO
      END DO

      BINARY = NSEG .EQ. 0 .AND. NCUT .EQ. 0
      S = MIN(NSEG, 1)
      PICK(1) = NPER + 2
      DO WHILE (S .GT. 0)
         PICK(S) = PICK(S) - 1
         IF (PICK(S) .EQ. 0) THEN
            S = S - 1
         ELSE
            HOPE = .TRUE.
            DO I = 0, NCUT
               HAVE(I,S) = HAVE(I,S-1)
               IF (PICK(S) .LE. NPER)
     &            HAVE(I,S) = HAVE(I,S) + TERM(I,(S-1)*NPER+PICK(S))
               HOPE = HOPE .AND. HAVE(I,S) + MORE(I,S) .GE. GOAL(I)
            END DO
            IF (HOPE .AND. S .LT. NSEG) THEN
               S = S + 1
               PICK(S) = NPER + 2
            ELSE IF (HOPE) THEN
               BINARY = .TRUE.
               GOAL(0) = HAVE(0,S) + 1.0D-12*(IDEAL - HAVE(0,S))
     &                   + 1.0D-14*(1.0D0 + IDEAL)
               DO J = 1, NBIN
                  BUILT(J) = 0
                  IF (PICK((J-1)/NPER+1) .EQ. WHEN(J)) BUILT(J) = 1
               END DO
            END IF
         END IF
      END DO
      END
