C     Shared terminators, jumps to DO statements, and unsteady bounds.
      PROGRAM LABELS
      INTEGER A(40,3), B(80), X(40), E(4), F(2,2)
      EQUIVALENCE (E, F)
      TWICE(K) = 2*K + M
      N = 40 + COMMAND_ARGUMENT_COUNT()
      A = 1
      B = 0
      NROUND = 0
!? parallel
    5 DO 6 I = 1, N
    6 A(I,1) = A(I,1) + I
      NROUND = NROUND + 1
      IF (NROUND .LT. 3) GO TO 5
      K = 0
!? serial
      DO 9 J = 2, 3
!? parallel
      DO 9 I = 1, N
         K = K + 1
         IF (I .EQ. 7) GO TO 9
         B(K) = I
    9 A(I,J) = A(I,J-1) + K
      PRINT *, A, B, I, J, K
      B(1) = 30
!? parallel
      DO 10 I = 1, B(1)                                                 SEQ00010
   10 B(I) = I + 1
      M = 12
!? parallel
      DO 20 I = M, 1, -3
         M = I + 1
         X(I) = TWICE(I)
   20 CONTINUE
      PRINT *, B, I, M, X(3), X(12)
!? parallel
      DO 30 I = 1, NEXT()
   30 X(I) = I
      PRINT *, NEXT(), I
!? parallel
      DO 40 I = N, 5, 2
         M = I
   40 X(I) = M
      PRINT *, I, M
C     Two names for one scratch array.
!? parallel
      DO 60 I = 1, N
         DO 50 K = 1, 4
   50    E(K) = I*K
   60 X(I) = F(1,2) + F(2,2)
      PRINT *, X, E
C     Only some elements take part in the reduction.
      DO 70 I = 2, N
!? parallel
      DO 70 J = 1, I - 1
         IF (J .EQ. 3) GO TO 70
         IF (J .EQ. 4) X(I) = X(I) + 1
   70 X(I) = X(I) + MOD(X(J), 3)
      PRINT *, X
      GO TO 90
C     The loop is the first statement to name LATE.
   80 K = 0
!? parallel
      DO 85 I = 1, N
         K = K + 2
   85 B(K) = LATE
      PRINT *, B
      STOP
   90 LATE = 77
      GO TO 80
      END
      FUNCTION NEXT()
      DATA K /20/
      K = K + 1
      NEXT = K
      END
