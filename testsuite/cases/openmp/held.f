C     Inner loops that accumulate into one element. Only PRODUCT and
C     ROWS may keep it in a local copy.
      PROGRAM HELD
      DIMENSION A(40,40), B(40,40), C(40,40), Y(40)
      N = 40 + COMMAND_ARGUMENT_COUNT()
      A = RESHAPE([(MOD(I, 7), I = 1, 1600)], SHAPE(A))
      B = TRANSPOSE(A)
      C = 1
      Y = 2
      CALL PRODUCT(N, A, B, C)
      CALL ROWS(N, A, Y(1:20))
      CALL ASKS(N, A, Y)
      CALL TWICE(N, C, C)
      CALL TWICE(N, A, B)
      PRINT *, C, Y, B
      END

      SUBROUTINE PRODUCT(N, A, B, C)
      DIMENSION A(N,N), B(N,N), C(N,N)
C? parallel
      DO 10 J = 1, N
      DO 10 I = 1, N
      DO 10 K = 1, N
   10 C(I,J) = C(I,J) + A(I,K)*B(K,J)
      END

C     Past the 20th row the inner loop is empty, and Y(I) is not there.
      SUBROUTINE ROWS(N, A, Y)
      DIMENSION A(N,N), Y(*)
C? parallel
      DO I = 1, N
        DO J = 2*I, N
          Y(I) = Y(I) + A(J,I)
        END DO
      END DO
      END

      SUBROUTINE ASKS(N, A, Y)
      DIMENSION A(N,N), Y(40)
C? parallel
      DO I = 1, N
        DO J = 1, N
          IF (J .LT. 3) THEN
            CONTINUE
          ELSE IF (J .GT. SIZE(2*Y)) THEN
            CYCLE
          END IF
          Y(I) = Y(I) + A(J,I)
        END DO
C       This one reads another element too.
        DO J = 1, N
          A(1,I) = A(1,I) + A(J,I)/1024 + Y(I)
        END DO
      END DO
      END

      SUBROUTINE TWICE(N, A, B)
      DIMENSION A(N,N), B(N,N)
      DO I = 1, N
        DO J = 1, N
          B(2,I) = B(2,I) + A(J,I)
        END DO
      END DO
      END
