C     The capacity-expansion program of Meier, Helm and Curry (1973),
C     chapter IV, written afresh as an oracle for the port. It reads
C     decks from standard input, and writes each LP, cut and plan with
C     its numbers as bits.
      PROGRAM EXPAND
      IMPLICIT NONE
      INCLUDE 'deck.inc'
      INCLUDE 'segments.inc'
      INTEGER LIMIT, ENDING, ROUNDS
      LOGICAL GIVEN, RDSEGS, RDDECK

      DO WHILE (RDSEGS(GIVEN, LIMIT))
         IF (.NOT. RDDECK()) STOP 2
         ENDING = ROUNDS(2*NRES*NPER, NFLOW*NPER, GIVEN, LIMIT)
         WRITE (*, '(A,I2)') 'END', ENDING
      END DO
      END

C     Reads the cards that come before those of the reservoirs.
      LOGICAL FUNCTION RDSEGS(GIVEN, LIMIT)
      IMPLICIT NONE
      INCLUDE 'deck.inc'
      INCLUDE 'segments.inc'
      LOGICAL GIVEN
      INTEGER LIMIT, PLAN, COUNT(MAXRES), FIRST(MAXRES), STATUS
      INTEGER ITEM(3,10), I, J, K, S, T
      REAL CARD(MAXBIN), VALUE(10)

      READ (*, '(BZ,16I5)', IOSTAT=STATUS) NRES, NPER, PLAN, LIMIT,
     &   (COUNT(K), K = 1, NRES)
      RDSEGS = STATUS .EQ. 0
      IF (.NOT. RDSEGS) RETURN
      GIVEN = PLAN .NE. 0
      NBIN = 0
      DO K = 1, NRES
         FIRST(K) = NBIN
         IF (NBIN + COUNT(K)*NPER .GT. MAXBIN) STOP 2
         CALL RDREAL(COUNT(K), CARD)
         DO S = 1, COUNT(K)
            DO T = 1, NPER
               NBIN = NBIN + 1
               SITE(NBIN) = K
               WHEN(NBIN) = T
               VOLUME(NBIN) = CARD(S)
               BUILT(NBIN) = 0
               IF (T .EQ. 1 .AND. .NOT. GIVEN) BUILT(NBIN) = 1
            END DO
         END DO
      END DO
      DO T = 1, NPER
         DO K = 1, NRES
            CALL RDREAL(COUNT(K), CARD)
            DO S = 1, COUNT(K)
               OUTLAY(FIRST(K) + (S - 1)*NPER + T) = CARD(S)
            END DO
         END DO
      END DO
      DO WHILE (PLAN .NE. 0)
         READ (*, '(BZ,10(3I2,F2.0))')
     &      ((ITEM(J,I), J = 1, 3), VALUE(I), I = 1, 10)
         PLAN = ITEM(1,1)
         DO I = 1, 10
            IF (ITEM(1,I) .NE. 0) THEN
               J = FIRST(ITEM(2,I)) + (ITEM(3,I) - 1)*NPER + ITEM(1,I)
               BUILT(J) = NINT(VALUE(I))
            END IF
         END DO
      END DO
      END

C     Alternates LP and master. Returns 0 if converged, 1 at the limit,
C     2 if no plan meets the cuts, 3 if unbounded, 4 if an LP stopped.
      INTEGER FUNCTION ROUNDS(M, N, GIVEN, LIMIT)
      IMPLICIT NONE
      INCLUDE 'deck.inc'
      INCLUDE 'segments.inc'
      INTEGER M, N, LIMIT, MAXROW, MAXCOL
      LOGICAL GIVEN, BINARY
      PARAMETER (MAXROW = 100, MAXCOL = 400)
      REAL A(MAXROW*MAXCOL), B(MAXROW), COST(MAXCOL), LOWER(MAXCOL)
      REAL UPPER(MAXCOL), W(MAXROW*MAXCOL), C(MAXCOL), RANGE(MAXCOL)
      REAL X(MAXCOL), FIRST(MAXROW), WIDTH(MAXCOL), NONE(MAXCOL)
      REAL NET(MAXBIN), CUT(MAXBIN,MAXCUT), NEED(MAXCUT)
      REAL PROFIT, CREDIT, GUESS, TOTAL
      DOUBLE PRECISION REDUCD(MAXCOL), INV(MAXROW*MAXROW)
      INTEGER FLAG(MAXCOL), NALL, STATE, STEPS, NCUT, ROUND, ROW, J, T
      INTEGER WORST
      SAVE A, W, INV, CUT
      DATA NONE /MAXCOL*0.0/

      NALL = N + 2*M
      IF (M .GT. MAXROW .OR. NALL .GT. MAXCOL) STOP 2
      IF (LIMIT .GT. MAXCUT) STOP 2
      GUESS = 1.0E30
      IF (GIVEN) GUESS = -GUESS
      CREDIT = 0.0
      DO J = 1, NBIN
         NET(J) = OUTLAY(J)
      END DO
      NCUT = 0
      DO ROUND = 1, LIMIT + 1
         CALL FORMLP(M, N, A, B, COST, LOWER, UPPER)
         CALL EASE(M, N, A, B, LOWER, UPPER, WIDTH)
         CALL SOLVE(M, N, NALL, A, B, COST, NONE, WIDTH, LOWER, .FALSE.,
     &              W, C, RANGE, FLAG, X, REDUCD, INV, FIRST, STATE,
     &              STEPS, PROFIT)
         ROUNDS = 4
         IF (STATE .EQ. 2) ROUNDS = 3
         IF (STATE .NE. 1) RETURN
         WRITE (*, '(A,999Z8.8)') 'LP ', PROFIT, (X(J), J = 1, NALL)

         ROW = WORST(M, X(N+1))
         IF (ROW .EQ. 0) THEN
            TOTAL = -PROFIT
            DO T = 1, NPER
               DO J = 1, NBIN
                  IF (WHEN(J)*BUILT(J) .EQ. T) TOTAL = TOTAL + OUTLAY(J)
               END DO
            END DO
            WRITE (*, '(A,2Z8.8)') 'COST ', TOTAL, TOTAL - GUESS
            ROUNDS = 0
            IF (ABS(TOTAL - GUESS) .LE. 1.0) RETURN
         END IF
         ROUNDS = 1
         IF (ROUND .GT. LIMIT) RETURN

         IF (ROW .EQ. 0) THEN
            CREDIT = PROFIT
            CALL OPTCUT(REDUCD(N+1), NET, CREDIT)
            WRITE (*, '(A,999Z8.8)') 'NET ', (NET(J), J = 1, NBIN),
     &         CREDIT
         ELSE
            NCUT = NCUT + 1
            CALL FEACUT(ROW, X, X(N+1), NET, CUT(1,NCUT), NEED(NCUT))
            WRITE (*, '(A,999Z8.8)') 'CUT ', (CUT(J,NCUT), J = 1, NBIN),
     &         NEED(NCUT)
         END IF
         ROUNDS = 2
         IF (.NOT. BINARY(NPER, NET, NCUT, CUT, NEED)) RETURN
         GUESS = -CREDIT
         DO J = 1, NBIN
            GUESS = GUESS + REAL(BUILT(J))*NET(J)
         END DO
         WRITE (*, '(A,999Z8.8)') 'PLAN ',
     &      (REAL(BUILT(J)), J = 1, NBIN), GUESS
      END DO
      END

C     Substitutes out the lower bounds, then adds what has been built.
      SUBROUTINE EASE(M, N, A, B, LOWER, UPPER, WIDTH)
      IMPLICIT NONE
      INCLUDE 'deck.inc'
      INCLUDE 'segments.inc'
      INTEGER M, N, I, J, T
      REAL A(M,N), B(M), LOWER(N), UPPER(N), WIDTH(N)

      DO J = 1, N
         WIDTH(J) = UPPER(J) - MAX(LOWER(J), 0.0)
         DO I = 1, M
            B(I) = B(I) - A(I,J)*MAX(LOWER(J), 0.0)
         END DO
      END DO
      DO T = 1, NPER
         DO J = 1, NBIN
            IF (WHEN(J)*BUILT(J) .EQ. T) THEN
               DO I = 2*((T - 1)*NRES + SITE(J)) - 1, M, 2*NRES
                  B(I) = B(I) + VOLUME(J)
               END DO
            END IF
         END DO
      END DO
      END
