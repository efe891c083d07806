C     Procedures known only by a type, tangled jumps, and tied maxima.
      PROGRAM BARE
      INTEGER A(80), TOP(2), AT(2), TWICE
      DOUBLE PRECISION DABS
      EXTERNAL SQUARE
      N = 40 + COMMAND_ARGUMENT_COUNT()
      A = 0
      K = 0
!? parallel
      DO 10 I = 1, N
         K = K + 2
   10 A(K) = TWICE(I) + INT(DABS(-1D0*I))
      CALL APPLY(SQUARE, A, N)
      TOP = 2
      AT = N
      DO 20 I = 1, N
      DO 20 M = 1, 2
         IF (MOD(I/M, 3) - I/30 .GE. TOP(M)) THEN
            TOP(M) = MOD(I/M, 3) - I/30
            AT(M) = I
         END IF
   20 CONTINUE
      PRINT *, A, TOP, AT
      IF (N .GT. 50) GO TO 40
   30 K = K - 1
   40 K = K - 2
      IF (K .GT. 0) GO TO 30
      PRINT *, K
      END
      INTEGER FUNCTION TWICE(I)
      TWICE = 2*I
      END
      SUBROUTINE SQUARE(I)
      I = I*I
      END
      SUBROUTINE APPLY(F, A, N)
      INTEGER A(80)
      K = 0
!? parallel
      DO 10 I = 1, N
         K = K + 2
   10 CALL F(A(K))
      END
