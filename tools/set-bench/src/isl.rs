//! A safe handle on the few functions of libisl that the benchmark calls.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::mem::ManuallyDrop;
use std::ptr::NonNull;

type Raw = *mut c_void;

const ON_ERROR_CONTINUE: c_int = 1;
const DIM_PARAM: c_int = 1;

// isl's functions accept null and then return null or -1. Those that return a set take over the sets they are given.
#[link(name = "isl")]
unsafe extern "C" {
    fn isl_ctx_alloc() -> Raw;
    fn isl_options_set_on_error(context: Raw, action: c_int) -> c_int;
    fn isl_set_read_from_str(context: Raw, text: *const c_char) -> Raw;
    fn isl_set_to_str(set: Raw) -> *mut c_char;
    fn isl_set_copy(set: Raw) -> Raw;
    fn isl_set_free(set: Raw) -> Raw;
    fn isl_set_is_params(set: Raw) -> c_int;
    fn isl_set_from_params(set: Raw) -> Raw;
    fn isl_set_flatten(set: Raw) -> Raw;
    fn isl_set_reset_tuple_id(set: Raw) -> Raw;
    fn isl_set_dim(set: Raw, kind: c_int) -> c_int;
    fn isl_set_get_dim_name(set: Raw, kind: c_int, position: c_uint) -> *const c_char;
    fn isl_set_project_out(set: Raw, kind: c_int, first: c_uint, count: c_uint) -> Raw;
    fn isl_set_from_basic_set(set: Raw) -> Raw;
    fn isl_set_simple_hull(set: Raw) -> Raw;
    fn isl_set_is_empty(set: Raw) -> c_int;
    fn free(memory: *mut c_char);
}

thread_local! {
    // SAFETY: the context is never freed, and an `IslSet` cannot leave its thread.
    static CONTEXT: Raw = unsafe {
        let context = isl_ctx_alloc();
        isl_options_set_on_error(context, ON_ERROR_CONTINUE);
        context
    };
}

/// One reference to an `isl_set`. An operation panics if isl reports an error.
pub(crate) struct IslSet(NonNull<c_void>);

/// Declares functions of isl, each with the method that calls it.
macro_rules! bind {
    (unary: $($method:ident = $function:ident),*) => {$(
        pub(crate) fn $method(self) -> IslSet {
            unsafe extern "C" { fn $function(set: Raw) -> Raw; }
            // SAFETY: the function takes over one live reference.
            IslSet::own(unsafe { $function(self.give()) })
        }
    )*};
    (binary: $($method:ident = $function:ident),*) => {$(
        pub(crate) fn $method(self, other: IslSet) -> IslSet {
            unsafe extern "C" { fn $function(left: Raw, right: Raw) -> Raw; }
            // SAFETY: the function takes over two live references.
            IslSet::own(unsafe { $function(self.give(), other.give()) })
        }
    )*};
    (test: $($method:ident = $function:ident),*) => {$(
        pub(crate) fn $method(&self, other: &IslSet) -> bool {
            unsafe extern "C" { fn $function(left: Raw, right: Raw) -> c_int; }
            // SAFETY: the function borrows two live sets.
            truth(unsafe { $function(self.0.as_ptr(), other.0.as_ptr()) })
        }
    )*};
}

fn truth(answer: c_int) -> bool {
    assert!(answer >= 0, "isl reported an error");
    answer > 0
}

impl IslSet {
    fn own(raw: Raw) -> IslSet {
        IslSet(NonNull::new(raw).expect("isl reported an error"))
    }

    fn give(self) -> Raw {
        ManuallyDrop::new(self).0.as_ptr()
    }

    /// Reads a set, and gives it one flat tuple without a name, as doall-sets does.
    pub(crate) fn read(text: &str) -> Option<IslSet> {
        let text = CString::new(text).ok()?;
        // SAFETY: the text ends in a null, and each call takes over the result of the one before.
        let raw = unsafe {
            let set = isl_set_read_from_str(CONTEXT.with(|&context| context), text.as_ptr());
            if isl_set_is_params(set) > 0 {
                isl_set_from_params(set)
            } else {
                isl_set_reset_tuple_id(isl_set_flatten(set))
            }
        };
        NonNull::new(raw).map(IslSet)
    }

    bind!(unary: complement = isl_set_complement, coalesce = isl_set_coalesce, compute_divs = isl_set_compute_divs);
    bind!(unary: remove_redundancies = isl_set_remove_redundancies, lexmin = isl_set_lexmin, lexmax = isl_set_lexmax);
    bind!(binary: intersect = isl_set_intersect, subtract = isl_set_subtract, gist = isl_set_gist);
    bind!(test: is_equal = isl_set_is_equal, is_subset = isl_set_is_subset, is_disjoint = isl_set_is_disjoint);

    pub(crate) fn is_empty(&self) -> bool {
        // SAFETY: the function borrows a live set.
        truth(unsafe { isl_set_is_empty(self.0.as_ptr()) })
    }

    pub(crate) fn simple_hull(self) -> IslSet {
        // SAFETY: each call takes over one live reference.
        IslSet::own(unsafe { isl_set_from_basic_set(isl_set_simple_hull(self.give())) })
    }

    /// Projects out the parameters whose names `eliminate` accepts.
    pub(crate) fn eliminate_params(self, eliminate: impl Fn(&[u8]) -> bool) -> IslSet {
        let mut set = self.give();
        // SAFETY: `set` is always a live reference or null, and a name is read before its set is given away.
        unsafe {
            for position in (0..isl_set_dim(set, DIM_PARAM).max(0) as c_uint).rev() {
                let name = isl_set_get_dim_name(set, DIM_PARAM, position);
                if !name.is_null() && eliminate(CStr::from_ptr(name).to_bytes()) {
                    set = isl_set_project_out(set, DIM_PARAM, position, 1);
                }
            }
        }
        IslSet::own(set)
    }
}

impl Clone for IslSet {
    fn clone(&self) -> IslSet {
        // SAFETY: the function borrows a live set and returns a new reference.
        IslSet::own(unsafe { isl_set_copy(self.0.as_ptr()) })
    }
}

impl Drop for IslSet {
    fn drop(&mut self) {
        // SAFETY: this gives up the reference that the handle holds.
        unsafe { isl_set_free(self.0.as_ptr()) };
    }
}

impl std::fmt::Display for IslSet {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        // SAFETY: isl returns null or a string from `malloc`, which is freed after its last use.
        unsafe {
            let text = NonNull::new(isl_set_to_str(self.0.as_ptr())).ok_or(std::fmt::Error)?.as_ptr();
            let written = formatter.write_str(&CStr::from_ptr(text).to_string_lossy());
            free(text);
            written
        }
    }
}
