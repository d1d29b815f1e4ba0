C     Reads the next deck from standard input. False at the end.
      LOGICAL FUNCTION RDDECK()
      IMPLICIT NONE
      INCLUDE 'deck.inc'
      INTEGER K, P, T, NPUMP, TARGET(MAXRES), STATUS

      READ (*, '(BZ,2I5)', IOSTAT=STATUS) NPER, NRES
      RDDECK = STATUS .EQ. 0 .AND. NPER .GT. 0
      IF (.NOT. RDDECK) RETURN
      IF (NPER .GT. MAXPER .OR. NRES .GT. MAXRES) STOP 2
      NFLOW = NRES
      DO K = 1, NRES
         FROM(K) = K
         DEST(K) = 0
         READ (*, '(A80)') TITLE(K)
         CALL RDREAL(NPER, DEMAND(1,K))
         CALL RDLIST(NPUMP, TARGET)
         IF (NFLOW + NPUMP .GT. MAXFLO) STOP 2
         DO P = 1, NPUMP
            NFLOW = NFLOW + 1
            FROM(NFLOW) = K
            DEST(NFLOW) = TARGET(P)
            CALL RDREAL(NPER, MOST(1,NFLOW))
            CALL RDREAL(NPER, GAIN(1,NFLOW))
            DO T = 1, NPER
               LEAST(T,NFLOW) = 0.0
            END DO
         END DO
         CALL RDLIST(NUP(K), UPSTR(1,K))
         CALL RDREAL(NPER, WET(1,K))
         CALL RDREAL(NPER, DRY(1,K))
         CALL RDREAL(NPER, TOP(1,K))
         CALL RDREAL(NPER, POOL(1,K))
         CALL RDREAL(NPER, MOST(1,K))
         CALL RDREAL(NPER, LEAST(1,K))
         CALL RDREAL(NPER, GAIN(1,K))
         CALL RDREAL(NPER, KEEP(1,K))
         CALL RDREAL(1, STORED(K))
      END DO
      END

      SUBROUTINE RDREAL(N, VALUES)
      IMPLICIT NONE
      INTEGER N
      REAL VALUES(N)
      READ (*, '(BZ,8F10.3)') VALUES
      END

C     A count and that many reservoirs. A lone zero stands for none.
      SUBROUTINE RDLIST(N, LIST)
      IMPLICIT NONE
      INTEGER N, LIST(*), I
      READ (*, '(BZ,10I5)') N, (LIST(I), I = 1, MAX(N, 1))
      IF (LIST(1) .EQ. 0) N = 0
      END
