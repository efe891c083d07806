C     Arrays that would overflow a stack, and locals that keep values.
      PROGRAM STACKS
      PARAMETER (L = 3000000)
      INTEGER W(L), H(L), R(6)
      N = 6 + COMMAND_ARGUMENT_COUNT()
!? parallel
      DO 20 I = 1, N
         DO 10 K = 1, L
   10    W(K) = I + K
         R(I) = W(I) + W(L)
   20 CONTINUE
      PRINT *, R, W(9)
      H = 1
!? parallel
      DO 30 I = 1, N
   30 H(1 + MOD(I*I, 5)) = H(1 + MOD(I*I, 5)) + I
      PRINT *, (H(K), K = 1, 5)
!? parallel
      DO 40 I = 1, N
   40 CALL OWN(I, R(I))
      PRINT *, R
      CALL MEMORY(1)
      CALL OWN(2, R(1))
      CALL MEMORY(2)
      CALL GIVEN(W, H, R, N, L)
      PRINT *, R, W(L), H(L)
      END
      SUBROUTINE OWN(I, R)
      INTEGER R, V(0:2999999)
      DO 10 K = 0, 2999999
   10 V(K) = I*K
      R = V(0) + V(I) + V(2999999)
      END
      SUBROUTINE MEMORY(MODE)
      INTEGER KEPT(20000)
      IF (MODE .EQ. 1) THEN
         KEPT = 42
      ELSE
         PRINT *, KEPT(MODE), KEPT(19999)
      END IF
      END
      SUBROUTINE GIVEN(W, V, R, N, M)
      INTEGER W(*), V(1), R(N)
!? parallel
      DO 20 I = 1, N
         DO 10 K = 1, M
            W(K) = I - K
   10    V(K) = I*2
         R(I) = W(M) + V(M)
   20 CONTINUE
      END
