C     Shared labels, logical IFs, tests on data, a counter, a falling
C     loop and a work vector.
      PROGRAM LEGACY
      REAL A(6,6), W(6), B(40)
      DATA B /40*1.5/
      K = 3
      PRINT *, K
      TOP = 0
      DO 10 J = 1, 6
      DO 10 I = 1, 6
   10 A(I,J) = MOD(I*J, 7) - 2
      CALL SWEEP(A, W, B, 6, K, TOP)
      PRINT *, A, W, B, K, TOP
      END

      SUBROUTINE SWEEP(A, W, B, N, K, BEST)
      REAL A(N,N), W(N), B(*)
      TOP = BEST
      DO 30 J = N, 1, -2
         DO 20 I = 1, N
            T = A(I,J)
            IF (T .GT. TOP) TOP = T
            IF (T .LT. 0) THEN
               W(I) = -T
            ELSE
               W(I) = T + TOP
            END IF
   20    CONTINUE
         K = K + 2
         B(K) = B(K-2) + W(1) + W(N) + W(2) + W(N-1) + W(3) + W(N-2) +
     &          B(K-1)
         DO 30 I = 1, N
   30       IF (I .GT. 1) A(I,J) = A(I-1,J) + W(N+1-I)
      BEST = TOP
      END
