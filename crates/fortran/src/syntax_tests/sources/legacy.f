C     Fortran 77 and its usual extensions.
      PROGRAM OLD
      IMPLICIT REAL*8 (A-H, O-Z), INTEGER (I-N)
      PARAMETER (N = 10, M = N*2)
      DIMENSION A(N, -1:M), K(4)
      DOUBLE PRECISION D
      DOUBLE COMPLEX Z
      COMPLEX*16 W
      REAL*8 HEAP, E1
      BYTE B
      LOGICAL*1 FLAG
      CHARACTER*8, NAME, LINES(3)*80
      CHARACTER*4 D1
      CHARACTER*(N+1) TEXT
      INTEGER I1/1/, PAIR(2)/2*0/, SYS$NAME
      REAL FUNCTIONX(N), CELL(N)
      POINTER (IP, CELL)
      COMMON X, Y(2) /NAMED/ P, Q, // R /OTHER/ S
      EQUIVALENCE (A(1,1), D), (NAME(1:4), D1)
      EXTERNAL SUB
      INTRINSIC SIN
      SAVE /NAMED/, HEAP
      NAMELIST /LIST/ X, Y /MORE/ P
      DATA K /4HA'B!, 2*4H;)=(, Z'FF'/, FLAG /.TRUE./ W /(1, -2)/
      DATA ((A(I,J), I = 1, N), J = 2, 3) /M*-1.5D0/
      F(U, V) = U**-V + 1.E0
      ASSIGN 10 TO LABEL
      GO TO LABEL, (10, 20)
   10 GO TO (20, 30) I1 + 1
   20 IF (X) 30, 40, 40
   30 IF (1.EQ.I1 .XOR. X.GT.1.) IF (X - 1) 40, 40, 40
   40 DO 50 E1 = 1, 2
      DO 50, J = 1, 2
   50 X = X + 1
      DO WHILE (X .LT. 0)
         X = X + 1 ! a comment
      END DO
      CALL SUB(X, *60, %VAL(I1), %REF(J), %LOC(J), 3HABC)
   60 PAUSE 'look'
      OPEN (1, FILE = 'data', ERR = 70)
      READ (1, 80, END = 70) (K(I), I = 1, 4)
      READ (1, LIST)
      READ *, X
      READ 80, K
      PRINT 80
      PRINT '(A)', NAME(2:), LINES(1)(:3)
      WRITE (UNIT = 6, FMT = *), X
      INQUIRE (FILE = 'data', EXIST = FLAG)
      BACKSPACE 1
      END FILE (1)
      REWIND (UNIT = 1)
      CLOSE (1)
   70 STOP 1
   80 FORMAT (1H1, 4A4/ 3X5H(IT'S, 'DON''T )', 2(F5.1, :), $)
      E N D
      SUBROUTINE SUB(X, *, I, J, K, L)
      SAVE
      RETURN 1
      ENTRY SIDE(X)
      RETURN
      END
      CHARACTER*(*) FUNCTION WORD()
      WORD = 'A LONG CONSTANT THAT RUNS
     $ON'
      END
      BLOCK DATA SETUP
      COMMON /OTHER/ S
      DOUBLE PRECISION S
      DATA S /0/
      END
