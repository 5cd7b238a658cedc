C     A CANTILEVER OF RECTANGULAR SECTION UNDER A LOAD AT ITS TIP, IN N AND MM
      PROGRAM BEAM
      DOUBLE PRECISION B, H, E, P
      INTEGER L
      OPEN (1, FILE='beam.dat', STATUS='OLD')
      READ (1, '(/2F10.4, I5, 2E14.6)') B, H, L, E, P
      OPEN (2, FILE='beam.res')
      WRITE (2, '(A, E14.6)') 'STRESS', 6*P*L/(B*H**2)
      WRITE (2, '(A, E14.6)') 'DEFLECTION', 4*P*DBLE(L)**3/(E*B*H**3)
      END
