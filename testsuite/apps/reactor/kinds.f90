module kinds
  implicit none
  private

  integer, parameter, public :: dp = selected_real_kind(15)
end module kinds
