C     LAST and FIND leave values that are read under other names.
      PROGRAM ALIAS
      INTEGER A(40), T, U
      COMMON /BLK/ T
      DO 10 I = 1, 40
   10 A(I) = MOD(17*I, 23)
      CALL SHARED(A, T)
      CALL TWICE(A, U, U)
      END
      SUBROUTINE SHARED(A, K)
      INTEGER A(40)
      CALL LAST(A)
      PRINT *, K
      END
      SUBROUTINE LAST(A)
      INTEGER A(40), T
      COMMON /BLK/ T
!? serial
      DO 10 I = 1, 40
   10 IF (A(I) .GT. 15) T = I
      END
      SUBROUTINE TWICE(A, J, K)
      INTEGER A(40)
      CALL FIND(A, J)
      PRINT *, K
      END
      SUBROUTINE FIND(A, J)
      INTEGER A(40)
!? serial
      DO 10 I = 1, 40
   10 IF (A(I) .GT. 15) J = I
      END
