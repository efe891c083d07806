! The syntax of Fortran 2018 that gfortran 12 does not know yet.
module newest
  use iso_fortran_env
  implicit none (external)
  generic, public :: swap => swap_one, swap_two
  generic :: operator(.x.) => cross
contains
  non_recursive subroutine swap_one(a, n, team)
    import, only: team_type
    type(team_type) team
    real a(n), t, u, x[*]
    save x
    block
      import, all
      a = [(k, integer(8) :: k = 1, n)]
    end block
    do concurrent (integer(8) :: i = 1:n) local(t) local_init(u) shared(a) default(none)
      t = a(i)
    end do
    forall (integer :: i = 1:n) a(i) = 0
    critical (stat=n)
    end critical
    named: change team (team, y[*] => x, stat=n)
      y[1, team=team] = 0
    end team (stat=n) named
    form team (2, team, new_index=1)
  end subroutine
  subroutine swap_two
    import, none
    integer a(3)
    data (a(i), integer :: i = 1, 3) /3*0/
  end subroutine
end module
