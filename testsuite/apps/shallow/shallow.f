C     A TIDE IN A CLOSED BASIN, AND THE DYE THAT IT CARRIES.
C
C     THE SHALLOW-WATER EQUATIONS ARE STEPPED FORWARD AND BACKWARD ON A
C     STAGGERED GRID.  THE DYE MOVES UPWIND AND DIFFUSES IMPLICITLY, ONE
C     DIRECTION AT A TIME.  WATER AND DYE MUST BOTH BE CONSERVED.
C
C     USAGE: SHALLOW [CELLS ALONG A SIDE, FROM 8 TO 400]
C
      PROGRAM SHALLO
      INCLUDE 'basin.inc'
      CHARACTER*16 ARG
      N = 256
      CALL GETARG(1, ARG)
      IF (ARG .EQ. ' ') GO TO 10
      READ (ARG, *, ERR=90) N
      IF (N .LT. 8 .OR. N .GT. NMAX) GO TO 90
   10 CALL SETUP
      CALL TOTALS(WATER0, DYE0, ENERG0)
      WRITE (6, 100) N, N
      NSTEPS = 2*N
      DO 20 ISTEP = 1, NSTEPS
         CALL MOMENT
         CALL FLUXES
         CALL ADVECT
         CALL CONTIN
         CALL DIFFX
         CALL DIFFY
         IF (MOD(ISTEP, N/2) .NE. 0) GO TO 20
         CALL TOTALS(WATER, DYE, ENERGY)
         CALL CREST(HIGH)
         WRITE (6, 110) ISTEP, ENERGY, HIGH, IFRONT(1.0D-3)
   20 CONTINUE
      CALL TOTALS(WATER, DYE, ENERGY)
      CALL CENSUS
      IF (.NOT. ABS(WATER - WATER0) .LE. 1.0D-10*WATER0) GO TO 80
      IF (.NOT. ABS(DYE - DYE0) .LE. 1.0D-10*DYE0) GO TO 80
      IF (.NOT. ENERGY .LE. 1.05D0*ENERG0) GO TO 80
      WRITE (6, *) 'CHECK PASSED'
      STOP
   80 WRITE (6, *) 'CHECK FAILED', WATER - WATER0, DYE - DYE0, ENERGY
      STOP 1
   90 WRITE (6, *) 'THE SIZE MUST BE A NUMBER FROM 8 TO', NMAX
      STOP 2
  100 FORMAT (' BASIN OF', I4, ' BY', I4, ' CELLS'/
     &        '   STEP         ENERGY          CREST  FRONT')
  110 FORMAT (I7, 1P, 2E15.6, I7)
      END
C
      BLOCK DATA CONSTS
      INCLUDE 'basin.inc'
      DATA GRAV, DRAG, DIFFUS, WIDTH /9.81D0, 1.0D-5, 40.0D0, 1.0D5/
      END
C
C     A SHOAL IN THE MIDDLE, A HUMP OF WATER AND A SPOT OF DYE.
C
      SUBROUTINE SETUP
      INCLUDE 'basin.inc'
      BELL(X, Y, R) = EXP(-MIN((X*X + Y*Y)/(R*R), 50.0D0))
      DX = WIDTH/N
      DT = 0.4D0*DX/SQRT(GRAV*52.0D0)
      DO 10 J = 1, N
      DO 10 I = 1, N
         X = (I - 0.5D0)/N
         Y = (J - 0.5D0)/N
         DEPTH(I,J) = 50.0D0 - 30.0D0*BELL(X-0.5D0, Y-0.5D0, 0.2D0)
         ETA(I,J) = BELL(X-0.25D0, Y-0.3D0, 0.15D0)
         STUFF(I,J) = (DEPTH(I,J) + ETA(I,J))
     &              * BELL(X-0.6D0, Y-0.55D0, 0.1D0)
   10 CONTINUE
      CALL CLEAR(U, (NMAX+1)*(NMAX+1))
      CALL CLEAR(V, (NMAX+1)*(NMAX+1))
      CALL CLEAR(FU, (NMAX+1)*(NMAX+1))
      CALL CLEAR(FV, (NMAX+1)*(NMAX+1))
      RETURN
      END
C
      SUBROUTINE CLEAR(A, LENGTH)
      DOUBLE PRECISION A(*)
      DO 10 I = 1, LENGTH
   10 A(I) = 0.0D0
      RETURN
      END
C
C     THE SLOPE OF THE SURFACE DRIVES THE FLOW.  NONE CROSSES A WALL.
C
      SUBROUTINE MOMENT
      INCLUDE 'basin.inc'
      PUSH = GRAV*DT/DX
      SLOW = 1.0D0 - DRAG*DT
      DO 20 J = 1, N
         DO 10 I = 1, N - 1
            U(I,J) = SLOW*U(I,J) - PUSH*(ETA(I+1,J) - ETA(I,J))
   10    CONTINUE
   20 CONTINUE
      DO 40 J = 1, N - 1
         DO 30 I = 1, N
            V(I,J) = SLOW*V(I,J) - PUSH*(ETA(I,J+1) - ETA(I,J))
   30    CONTINUE
   40 CONTINUE
      RETURN
      END
C
C     THE WATER THAT CROSSES EACH FACE IN ONE STEP.
C
      SUBROUTINE FLUXES
      INCLUDE 'basin.inc'
      R = 0.5D0*DT/DX
      DO 30 J = 1, N
         DO 10 I = 1, N - 1
            H = DEPTH(I,J) + ETA(I,J) + DEPTH(I+1,J) + ETA(I+1,J)
            FU(I,J) = R*H*U(I,J)
   10    CONTINUE
         IF (J .EQ. N) GO TO 30
         DO 20 I = 1, N
            H = DEPTH(I,J) + ETA(I,J) + DEPTH(I,J+1) + ETA(I,J+1)
            FV(I,J) = R*H*V(I,J)
   20    CONTINUE
   30 CONTINUE
      RETURN
      END
C
      SUBROUTINE CONTIN
      INCLUDE 'basin.inc'
      DO 10 J = 1, N
      DO 10 I = 1, N
   10 ETA(I,J) = ETA(I,J) - FU(I,J) + FU(I-1,J) - FV(I,J) + FV(I,J-1)
      RETURN
      END
C
C     THE DYE GOES WITH THE WATER, AT THE STRENGTH OF THE CELL UPSTREAM.
C
      SUBROUTINE ADVECT
      INCLUDE 'basin.inc'
      DO 10 J = 1, N
      DO 10 I = 1, N
   10 CONC(I,J) = STUFF(I,J)/(DEPTH(I,J) + ETA(I,J))
      DO 30 J = 1, N
         JS = MAX(J - 1, 1)
         JN = MIN(J + 1, N)
         DO 20 I = 1, N
            IW = MAX(I - 1, 1)
            IE = MIN(I + 1, N)
            STUFF(I,J) = STUFF(I,J)
     &                 + UPWIND(FU(I-1,J), CONC(IW,J), CONC(I,J))
     &                 - UPWIND(FU(I,J), CONC(I,J), CONC(IE,J))
     &                 + UPWIND(FV(I,J-1), CONC(I,JS), CONC(I,J))
     &                 - UPWIND(FV(I,J), CONC(I,J), CONC(I,JN))
   20    CONTINUE
   30 CONTINUE
      RETURN
      END
C
      DOUBLE PRECISION FUNCTION UPWIND(FLUX, BEHIND, AHEAD)
      DOUBLE PRECISION FLUX, BEHIND, AHEAD
      UPWIND = MAX(FLUX, 0.0D0)*BEHIND + MIN(FLUX, 0.0D0)*AHEAD
      RETURN
      END
C
C     DIFFUSION ALONG EACH ROW, AND ALONG EACH COLUMN.  EVERY LINE IS
C     SOLVED IN THE SAME SCRATCH SPACE.
C
      SUBROUTINE DIFFX
      INCLUDE 'basin.inc'
      COMMON /SCRTCH/ RHS(NMAX), PIVOT(NMAX)
      DO 30 J = 1, N
         DO 10 I = 1, N
   10    RHS(I) = STUFF(I,J)
         CALL TRIDAG(N, DIFFUS*DT/DX**2)
         DO 20 I = 1, N
   20    STUFF(I,J) = RHS(I)
   30 CONTINUE
      RETURN
      END
C
      SUBROUTINE DIFFY
      INCLUDE 'basin.inc'
      COMMON /SCRTCH/ RHS(NMAX), PIVOT(NMAX)
      DO 30 I = 1, N
         DO 10 J = 1, N
   10    RHS(J) = STUFF(I,J)
         CALL TRIDAG(N, DIFFUS*DT/DX**2)
         DO 20 J = 1, N
   20    STUFF(I,J) = RHS(J)
   30 CONTINUE
      RETURN
      END
C
C     SOLVES (1 - R*LAPLACIAN) X = RHS IN PLACE, WITH CLOSED ENDS.
C
      SUBROUTINE TRIDAG(M, R)
      INCLUDE 'basin.inc'
      COMMON /SCRTCH/ X(NMAX), P(NMAX)
      P(1) = 1.0D0/(1.0D0 + R)
      DO 10 K = 2, M
         DIAG = 1.0D0 + 2.0D0*R
         IF (K .EQ. M) DIAG = 1.0D0 + R
         P(K) = 1.0D0/(DIAG - R*R*P(K-1))
         X(K) = X(K) + R*P(K-1)*X(K-1)
   10 CONTINUE
      X(M) = X(M)*P(M)
      DO 20 K = M - 1, 1, -1
         X(K) = (X(K) + R*X(K+1))*P(K)
   20 CONTINUE
      RETURN
      END
C
C     THE MEANS OVER THE BASIN OF WATER, DYE AND ENERGY.
C
      SUBROUTINE TOTALS(WATER, DYE, ENERGY)
      INCLUDE 'basin.inc'
      WATER = 0.0D0
      DYE = 0.0D0
      ENERGY = 0.0D0
      DO 10 J = 1, N
      DO 10 I = 1, N
         H = DEPTH(I,J) + ETA(I,J)
         WATER = WATER + H
         DYE = DYE + STUFF(I,J)
         ENERGY = ENERGY + GRAV*ETA(I,J)**2 + H*(U(I,J)**2 + V(I,J)**2)
   10 CONTINUE
      WATER = WATER/N**2
      DYE = DYE/N**2
      ENERGY = 0.5D0*ENERGY/N**2
      RETURN
      END
C
      SUBROUTINE CREST(HIGH)
      INCLUDE 'basin.inc'
      HIGH = ETA(1,1)
      DO 10 J = 1, N
      DO 10 I = 1, N
         IF (ETA(I,J) .GT. HIGH) HIGH = ETA(I,J)
   10 CONTINUE
      RETURN
      END
C
C     THE FIRST ROW IN WHICH THE DYE EXCEEDS A LEVEL, OR 0.
C
      FUNCTION IFRONT(ALEVEL)
      INCLUDE 'basin.inc'
      DO 10 J = 1, N
      DO 10 I = 1, N
         IF (STUFF(I,J) - ALEVEL) 10, 10, 20
   10 CONTINUE
      J = 0
   20 IFRONT = J
      RETURN
      END
C
C     HOW MANY CELLS HOLD DYE OF EACH STRENGTH.
C
      SUBROUTINE CENSUS
      INCLUDE 'basin.inc'
      PARAMETER (NBINS = 8)
      DIMENSION KOUNT(NBINS)
      DO 10 K = 1, NBINS
   10 KOUNT(K) = 0
      DO 20 J = 1, N
      DO 20 I = 1, N
         K = 1 + INT(NBINS*STUFF(I,J)/(DEPTH(I,J) + ETA(I,J)))
         K = MAX(1, MIN(K, NBINS))
         KOUNT(K) = KOUNT(K) + 1
   20 CONTINUE
      WRITE (6, 100) KOUNT
      RETURN
  100 FORMAT (' CELLS BY STRENGTH', 8I7)
      END
