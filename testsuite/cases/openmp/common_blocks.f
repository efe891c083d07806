C     Copies of COMMON and SAVE storage that callees reach.
      PROGRAM BLOCKS
      INTEGER R(40), T, OUT, BASE, W, Q
      COMMON /MIXED/ BASE(40), T(0:3), OUT(40)
      COMMON /INDEX/ J
      COMMON W(5), N
      N = 40 + COMMAND_ARGUMENT_COUNT()
!? parallel
      DO 10 I = 1, N
   10 BASE(I) = 3*I
C     Scratch, input and output in one block, and a last value.
!? parallel
      DO 20 I = 1, N
         CALL FILL(I)
         OUT(I) = T(0) + T(3)
   20 CONTINUE
      PRINT *, OUT, T
C     Blank COMMON, partly preset, which also holds the bound.
      W(1) = 17
!? parallel
      DO 30 I = 1, N
   30 CALL BLANK(I, R(I))
      PRINT *, R
C     The index itself is in COMMON.
!? parallel
      DO 40 J = 1, N
   40 CALL BYNAME(R)
      PRINT *, R, J
C     A callee with SAVE on everything.
!? parallel
      DO 50 I = 1, N
   50 CALL KEEPS(I, R(I))
      PRINT *, R
C     A table that only callees name, read in part from before.
      CALL SETUP
!? parallel
      DO 60 I = 1, N
   60 CALL HIDDEN(I, R(I))
      CALL SHOW
      PRINT *, R
C     Too large for any stack.
!? parallel
      DO 70 I = 1, N/5
   70 CALL LARGE(I, R(I))
      PRINT *, R
C     A maximum that only a callee names.
!? parallel
      DO 80 I = 1, N
   80 CALL TRACK(MOD(7*I, 31))
      CALL SHOW
      END
      SUBROUTINE FILL(I)
      INTEGER BASE, T, OUT
      COMMON /MIXED/ BASE(40), T(0:3), OUT(40)
      DO 10 K = 0, 3
   10 T(K) = BASE(I) + K
      END
      SUBROUTINE BLANK(I, R)
      INTEGER R, W, SIZE, LOC
      COMMON W(5), N
      LOC = 2
      DO 10 SIZE = LOC, 5
   10 W(SIZE) = I*SIZE
      R = W(1) + W(2) + W(5) + N
      IF (I .GT. 7) RETURN
      R = -R
      END
      SUBROUTINE BYNAME(R)
      INTEGER R(*)
      COMMON /INDEX/ J
      R(J) = J*J
      END
      SUBROUTINE KEEPS(I, R)
      INTEGER R, V(3)
      SAVE
      DO 10 K = 1, 3
   10 V(K) = I + K
      R = V(1)*V(3)
      END
      SUBROUTINE SETUP
      COMMON /TABLE/ M(4), MOST
      M(1) = 5
      M(2) = 6
      M(3) = 7
      M(4) = 8
      MOST = 3
      END
      SUBROUTINE HIDDEN(I, R)
      INTEGER R
      COMMON /TABLE/ M(4), MOST
      M(2) = I
      R = M(1) + M(2)*M(4)
      END
      SUBROUTINE TRACK(K)
      COMMON /TABLE/ M(4), MOST
      IF (K .GT. MOST) MOST = K
      END
      SUBROUTINE SHOW
      COMMON /TABLE/ M(4), MOST
      PRINT *, M, MOST
      END
      SUBROUTINE LARGE(I, R)
      INTEGER R
      COMMON /HUGE/ M(3000000)
      DO 10 K = 1, 3000000
   10 M(K) = I + K
      R = M(1) + M(3000000)
      END
