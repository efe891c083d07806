C     Old jumps, a cycle with two entries, and a jump into a loop.
      SUBROUTINE OLD(K, X, *)
      ASSIGN 30 TO L
      IF (X) 10, 10, 20
   10 ASSIGN 40 TO L
   20 GO TO L
   30 GO TO (10, 40), K
      RETURN 1
   40 CALL OTHER(*10)
      END
      SUBROUTINE OTHER(*)
      END
      SUBROUTINE TANGLE(I)
      IF (I .GT. 0) GO TO 20
   10 I = I + 1
   20 I = I*2
      IF (I .LT. 99) GO TO 10
      END
      SUBROUTINE INTO(A, N)
      REAL A(9)
      DO 20 I = 1, 9
         IF (A(I) .LT. 0) GO TO 30
   10    A(I) = 1
   20 CONTINUE
      RETURN
   30 N = N + 1
      GO TO 10
      DO 40 J = 1, 2
   40 CONTINUE
      END
