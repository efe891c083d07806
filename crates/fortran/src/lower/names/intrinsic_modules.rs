//! The modules that come with the compiler, with gfortran's values on a 64-bit machine.

use doall_ir::{Expr, ExprKind, Operator, Span, Type};

use super::{Scope, ScopeId, Symbol};
use crate::ast::Name;
use crate::lower::model::Ty;
use crate::lower::{Lowerer, intrinsics};

/// Each list is of names with blanks between them.
struct Contents {
    modules: &'static str,
    /// What the names of its procedures start with in the table of intrinsics.
    prefix: &'static str,
    integers: &'static [(i64, &'static str)],
    characters: &'static [(&'static str, &'static str)],
    opaque_types: &'static str,
    /// Constants whose values no analysis needs.
    others: &'static [(Type, &'static str)],
}

const MODULES: &[Contents] = &[
    Contents {
        modules: "iso_fortran_env",
        prefix: "compiler_",
        integers: &[
            (-2, "iostat_eor"),
            (-1, "iostat_end"),
            (0, "error_unit stat_unlocked"),
            (1, "int8 stat_locked"),
            (2, "int16 stat_locked_other_image"),
            (4, "int32 real32 atomic_int_kind atomic_logical_kind"),
            (5, "input_unit"),
            (6, "output_unit"),
            (8, "int64 real64 character_storage_size file_storage_size"),
            (16, "real128"),
            (32, "numeric_storage_size"),
            (5018, "iostat_inquire_internal_unit"),
            (6000, "stat_stopped_image"),
            (6001, "stat_failed_image"),
        ],
        characters: &[],
        opaque_types: "lock_type event_type team_type",
        others: &[],
    },
    Contents {
        modules: "iso_c_binding",
        prefix: "c_",
        integers: &[
            (1, "c_char c_bool c_signed_char c_int8_t c_int_least8_t c_int_fast8_t"),
            (2, "c_short c_int16_t c_int_least16_t"),
            (4, "c_int c_int32_t c_int_least32_t c_float c_float_complex"),
            (8, "c_long c_long_long c_size_t c_int64_t c_int_least64_t c_intmax_t c_intptr_t c_ptrdiff_t"),
            (8, "c_int_fast16_t c_int_fast32_t c_int_fast64_t c_double c_double_complex"),
            (10, "c_long_double c_long_double_complex"),
            (16, "c_int128_t c_float128 c_float128_complex"),
        ],
        characters: &[
            ("\0", "c_null_char"),
            ("\x07", "c_alert"),
            ("\x08", "c_backspace"),
            ("\t", "c_horizontal_tab"),
            ("\n", "c_new_line"),
            ("\x0b", "c_vertical_tab"),
            ("\x0c", "c_form_feed"),
            ("\r", "c_carriage_return"),
        ],
        opaque_types: "c_ptr c_funptr",
        others: &[(Type::Opaque, "c_null_ptr c_null_funptr")],
    },
    Contents {
        modules: "ieee_arithmetic ieee_exceptions ieee_features",
        prefix: "ieee_",
        integers: &[],
        characters: &[],
        opaque_types: "ieee_class_type ieee_round_type ieee_flag_type ieee_status_type ieee_modes_type \
                       ieee_features_type",
        others: &[(
            Type::Opaque,
            "ieee_signaling_nan ieee_quiet_nan ieee_negative_inf ieee_negative_normal ieee_negative_denormal \
             ieee_negative_subnormal ieee_negative_zero ieee_positive_zero ieee_positive_denormal \
             ieee_positive_subnormal ieee_positive_normal ieee_positive_inf ieee_other_value ieee_nearest \
             ieee_to_zero ieee_up ieee_down ieee_away ieee_other ieee_overflow ieee_divide_by_zero ieee_invalid \
             ieee_underflow ieee_inexact ieee_usual ieee_all ieee_datatype ieee_denormal ieee_subnormal ieee_divide \
             ieee_halting ieee_inexact_flag ieee_inf ieee_invalid_flag ieee_nan ieee_rounding ieee_sqrt \
             ieee_underflow_flag",
        )],
    },
    Contents {
        modules: "omp_lib omp_lib_kinds",
        prefix: "omp_",
        integers: &[
            (1, "omp_sched_static"),
            (2, "omp_sched_dynamic"),
            (3, "omp_sched_guided"),
            (4, "omp_sched_auto omp_lock_kind omp_sched_kind omp_proc_bind_kind"),
            (8, "omp_nest_lock_kind"),
        ],
        characters: &[],
        opaque_types: "",
        others: &[(Type::INTEGER, "openmp_version")],
    },
];

impl Lowerer<'_> {
    pub(super) fn intrinsic_module(&mut self, name: &str, span: Span) -> Option<ScopeId> {
        let contents = MODULES.iter().find(|contents| contents.modules.split_whitespace().any(|it| it == name))?;

        let mut scope = Scope::default();
        let mut define = |names: &'static str, value: &dyn Fn(&'static str) -> Expr| {
            scope
                .names
                .extend(names.split_whitespace().map(|name| (Name::new_static(name), Symbol::constant(value(name)))));
        };
        for &(value, names) in contents.integers {
            define(names, &|_| Expr::integer(value, span));
        }
        for &(text, names) in contents.characters {
            define(names, &|_| Expr { kind: ExprKind::Text(text.into()), ty: Type::Character(Some(1)), span });
        }
        for &(ty, names) in contents.others {
            define(names, &|name| Expr::apply(Operator::Function(name), [], ty, span));
        }
        if name == "iso_fortran_env" {
            let lists = ["integer_kinds", "real_kinds", "logical_kinds", "character_kinds"];
            scope.names.extend(lists.map(|name| (Name::new_static(name), Symbol::Absent)));
        }
        let procedures = intrinsics::of_module(contents.prefix);
        scope.names.extend(procedures.map(|it| (Name::new_static(it.name), Symbol::Intrinsic(it))));
        let types = contents.opaque_types.split_whitespace();
        scope.types.extend(types.map(|name| (Name::new_static(name), Ty::Basic(Type::Opaque))));
        Some(self.scopes.push(scope))
    }
}
