C     Entries, procedure arguments, absent procedures and mismatches.
      PROGRAM CALLS
      EXTERNAL HALF, BACK
      INTRINSIC SQRT
      REAL A(9)
      CHARACTER*8 NAME
      X = HALF(1.) + IHALF(2) + RAND(0)
      CALL PASS(HALF, X)
      CALL ROOT(SQRT, X)
      CALL MISSING(A(I), BACK, X + 1)
      CALL PASS(HALF)
      CALL LABEL(NAME(2:), 1.5)
      CALL CPU_TIME(X)
      END
      FUNCTION HALF(X)
      HALF = X/2
      RETURN
      ENTRY IHALF(I)
      IHALF = I/2
      END
      FUNCTION RAND(I)
      RAND = I
      END
      SUBROUTINE PASS(F, X)
      CALL APPLY(F, X)
      END
      SUBROUTINE APPLY(F, X)
      X = F(X)
      END
      SUBROUTINE ROOT(F, X)
      X = F(X)
      END
      SUBROUTINE BACK
      STOP 1
      END
      SUBROUTINE LABEL(S, I)
      CHARACTER*(*) S
      I = LEN(S)
      END
