C     Habits of old programs: overlapping arguments, locals that are
C     expected to keep their values, and sizes that travel in COMMON.
      PROGRAM HABITS
      INTEGER A(100), B(100), M(8,12), ISIZE, R(40)
      COMMON /SIZES/ ISIZE(2)
      DATA A /100*1/, B /100*2/, M /96*3/
      N = 40 + COMMAND_ARGUMENT_COUNT()
      CALL SAME(A, A, N)
      CALL AHEAD(A, A(2), N)
      CALL HALVES(A, A(N+1), N)
      CALL ANYWH(B, B(N/4), N)
      CALL ANYWH(B, A, N)
      ISIZE(1) = 8
      ISIZE(2) = 12
!? parallel needs interprocedural
      DO 10 J = 1, 12
   10 CALL COLUMN(M(1,J), J)
C     A block that starts inside a column wraps into the next one.
!? serial
      DO 20 J = 1, 11
      M(1,J) = M(1,J) + 1
   20 CALL BLOCK(M(3,J), 8, 8, J)
!? parallel
      DO 30 J = 1, 11
      M(1,J) = M(1,J) + 1
   30 CALL BLOCK(M(3,J), 8, 6, J)
!? serial
      DO 40 I = 1, N
   40 CALL RECALL(I, R(I))
      PRINT *, A, B, M, R
      END
      SUBROUTINE SAME(X, Y, N)
      INTEGER X(N), Y(N)
!? parallel
      DO 10 I = 1, N
   10 Y(I) = 2*X(I) + I
      END
      SUBROUTINE AHEAD(X, Y, N)
      INTEGER X(N), Y(N)
!? serial
      DO 10 I = 1, N
   10 Y(I) = X(I) + 1
      END
      SUBROUTINE HALVES(X, Y, N)
      INTEGER X(N), Y(N)
!? parallel
      DO 10 I = 1, N
   10 Y(I) = X(N+1-I) + 1
      END
      SUBROUTINE ANYWH(X, Y, N)
      INTEGER X(N), Y(N)
!? conditional needs runtime-tests
      DO 10 I = 1, N
   10 Y(I) = X(I) + I
      END
      SUBROUTINE COLUMN(X, K)
      INTEGER X(*)
      COMMON /SIZES/ NROW, NCOL
      DO 10 I = 1, NROW
   10 X(I) = X(I) + K*NCOL
      END
      SUBROUTINE BLOCK(X, LD, NR, K)
      INTEGER X(LD,*)
      DO 10 I = 1, NR
   10 X(I,1) = 2*X(I,1) + K
      END
      SUBROUTINE RECALL(K, L)
      INTEGER HIST(20000)
      HIST(K+1) = K*K
      IF (K .EQ. 1) HIST(1) = 0
      L = HIST(K)
      END
