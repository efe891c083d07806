//! Fixed procedures of the kinds that moving statements into a routine cannot make: elemental, generic, pure, and those
//! with intents, keywords, or results that are arrays or pointers.

/// What one module of the library has.
pub(super) struct Entry {
    /// The text by which a statement is known to use it.
    mark: &'static str,
    /// The interface block that gives its procedures one name, if they share one.
    pub(super) generic: &'static str,
    pub(super) procedures: &'static [Procedure],
}

pub(super) struct Procedure {
    pub(super) heading: &'static str,
    pub(super) specification: &'static str,
    pub(super) body: &'static str,
}

/// The positions of the entries that a text uses.
pub(super) fn named_in(text: &str) -> impl Iterator<Item = usize> {
    (0..ENTRIES.len()).filter(|&number| text.contains(ENTRIES[number].mark))
}

macro_rules! entries {
    ($($mark:literal $(in $generic:literal)? => $([$heading:literal, $specification:literal, $body:literal $(,)?])+;)*) => {
        &[$(Entry {
            mark: $mark,
            generic: concat!("" $(, $generic)?),
            procedures: &[$(Procedure { heading: $heading, specification: $specification, body: $body }),+],
        }),*]
    };
}

pub(super) const ENTRIES: &[Entry] = entries! {
    "next_g" => ["elemental integer function next_g(x)", "integer, intent(in) :: x", "next_g = mod(2*x + 1, 97)"];
    "bump_g" => [
        "elemental subroutine bump_g(x, y)",
        "integer, intent(inout) :: x\ninteger, intent(in) :: y",
        "x = mod(2*x + y, 97)",
    ];
    "stamp_g" => [
        "impure elemental subroutine stamp_g(x)",
        "integer, intent(out) :: x\ninteger :: calls = 0",
        "calls = calls + 1\nx = mod(calls, 7)",
    ];
    "put_g" in "interface put_g\nprocedure put_one_g, put_first_g, put_wide_g\nend interface" =>
        ["pure subroutine put_one_g(x, y)", "integer, intent(out) :: x\ninteger, value :: y", "y = y + 1\nx = y"]
        ["pure subroutine put_first_g(x, y)", "integer, intent(inout) :: x(:)\ninteger, value :: y", "x(1) = y"]
        [
            "pure subroutine put_wide_g(x, y)",
            "integer, intent(inout) :: x\ninteger(8), intent(in) :: y",
            "x = mod(2*x + int(y), 97)",
        ];
    "either_g" => [
        "subroutine either_g(x, y, z)",
        "integer, intent(in) :: x\ninteger, optional :: y, z",
        "if (present(y)) y = x\nif (present(z) .and. .not. present(y)) z = mod(2*z + x, 97)",
    ];
    "ramp_g" => [
        "pure function ramp_g(n) result(r)",
        "integer, intent(in) :: n\ninteger, allocatable :: r(:)\ninteger k",
        "allocate(r(n))\ndo k = 1, n\nr(k) = k\nend do",
    ];
    "renew_g" => [
        "subroutine renew_g(x, y)",
        "integer, allocatable, intent(out) :: x(:)\ninteger, intent(in) :: y",
        "allocate(x(-9:50))\nx = y",
    ];
    "drop_g" => ["subroutine drop_g(x)", "integer, allocatable, intent(out) :: x(:)", ""];
    "reset_g" => ["subroutine reset_g(b)", "use shared_g, only: holder\ntype(holder), intent(out) :: b", ""];
    "view_g" => ["function view_g(x) result(r)", "integer, target :: x(:)\ninteger, pointer :: r(:)", "r => x"];
    "aim_g" => [
        "pure subroutine aim_g(p, x)",
        "integer, pointer, intent(out) :: p(:)\ninteger, target, intent(inout) :: x(:)",
        "p(-9:) => x",
    ];
    "swap_g" => [
        "pure subroutine swap_g(p, q)",
        "integer, pointer, intent(inout) :: p(:), q(:)\ninteger, pointer :: r(:)",
        "r => p\np => q\nq => r",
    ];
    "stash_g" => [
        "subroutine stash_g(x)",
        "integer, target :: x\ninteger, pointer :: kept => null()",
        "if (associated(kept)) kept = 2 + mod(kept + 7, 4)\nkept => x",
    ];
    ".plus." in "interface operator(.plus.)\nprocedure plus_g\nend interface" => [
        "elemental function plus_g(c, y) result(r)",
        "use shared_g, only: cell\ntype(cell), intent(in) :: c\ninteger, intent(in) :: y\ntype(cell) r",
        "r = c\nr%x = 2 + mod(c%y + y + 97, 4)",
    ];
    "kind=2" in "interface assignment(=)\nprocedure assign_g\nend interface" => [
        "elemental subroutine assign_g(c, y)",
        "use shared_g, only: cell\ntype(cell), intent(inout) :: c\ninteger(2), intent(in) :: y",
        "c%y = c%x\nc%x = y",
    ];
    "copy_g" => [
        "subroutine copy_g(b, c)",
        "use shared_g, only: holder\ntype(holder), intent(out) :: b\ntype(holder), intent(in) :: c",
        "b = c",
    ];
    "poke_g" => [
        "subroutine poke_g(b)",
        "use shared_g, only: holder\ntype(holder), intent(in) :: b",
        "if (associated(b%p)) b%p(4) = mod(2*b%p(4) + 1, 97)\nif (associated(b%s)) b%s = 2\n\
         if (associated(b%r)) b%r%x = 2",
    ];
    "peek_g" => [
        "pure integer function peek_g(b)",
        "use shared_g, only: holder\ntype(holder), intent(in) :: b",
        "peek_g = b%t\nif (associated(b%p)) peek_g = b%p(4) + b%p(size(b%p)/5)\nif (associated(b%s)) peek_g = b%s\n\
         if (associated(b%r)) peek_g = b%r%x\nif (allocated(b%w)) peek_g = peek_g + b%w(4)",
    ];
};
