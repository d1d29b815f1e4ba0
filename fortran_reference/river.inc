C     Reservoirs of given sizes that serve one demand. The controls of a
C     period are each site's yield, and then each site's release.
      INTEGER MAXS, MAXT
      PARAMETER (MAXS = 10, MAXT = 2400)
      INTEGER NS, NT, BELOW(MAXS), CALLS
      DOUBLE PRECISION Q(MAXS,MAXT), LOSS(MAXS,MAXT), DEMAND(MAXT)
      DOUBLE PRECISION POWER(MAXS), TOP(MAXS), WEND(MAXS), WSPILL(MAXS)
      DOUBLE PRECISION PENAL, S(MAXS,0:MAXT), DELTA(MAXS,MAXT)
      DOUBLE PRECISION GAP(MAXT)
      COMMON /RIVER/ Q, LOSS, DEMAND, POWER, TOP, WEND, WSPILL, PENAL,
     &               S, DELTA, GAP, NS, NT, BELOW, CALLS
