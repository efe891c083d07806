C     COMMON with padding, EQUIVALENCE, DATA, SAVE and false bounds.
      PROGRAM STORE
      PARAMETER (N = 2**2, M = N/2 + 1)
      INTEGER K(N), L(0:M), FIRST
      DOUBLE PRECISION D
      CHARACTER*4 WORD, PAIR*2
      COMMON /A/ FIRST, D, TAIL(1)
      COMMON /B/ X, Y, Z
      EQUIVALENCE (K(3), L(1)), (WORD(3:4), PAIR)
      DATA (K(I), I = 1, 2) /2*7/, WORD /'AB'/
      CALL CLEAR(X, 3)
      CALL COUNT(K(2), (N))
      END
      SUBROUTINE CLEAR(V, N)
      REAL V(N, *)
      V(N, 1) = SIZE(V, 1)
      END
      SUBROUTINE COUNT(J, N)
      SAVE KEPT
      DATA CALLS /0./
      EQUIVALENCE (CALLS, ALIAS)
      TWICE(I) = 2*I + KEPT
      KEPT = TWICE(J + N)
      END
      BLOCK DATA
      COMMON /B/ W(3)
      DATA W /1., 2*0./
      END
