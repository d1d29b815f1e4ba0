C     The 0-1 variables, by reservoir, then segment, then period. Column
C     J builds a segment of size VOLUME(J) at SITE(J) in period WHEN(J).
      INTEGER MAXBIN, MAXCUT
      PARAMETER (MAXBIN = 200, MAXCUT = 100)
      INTEGER NBIN, SITE(MAXBIN), WHEN(MAXBIN), BUILT(MAXBIN)
      REAL VOLUME(MAXBIN), OUTLAY(MAXBIN)
      COMMON /BUILDS/ NBIN, SITE, WHEN, BUILT, VOLUME, OUTLAY
