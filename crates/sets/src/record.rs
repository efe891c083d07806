//! Logs the queries of a real run for `tools/set-bench` to replay.
//!
//! If the variable `DOALL_SETS_RECORD` names a file, each query adds a line to it: the operation and its operands in
//! isl's notation, with tabs between them. Parameters are numbered in order, and one that is to be eliminated has a
//! name that ends in `h`.

use std::fs::File;
use std::io::Write;
use std::sync::{LazyLock, Mutex};

use crate::polyhedron::Image;
use crate::space::Space;
use crate::{Linear, Parameter, Polyhedron, Set};

static LOG: LazyLock<Option<Mutex<File>>> = LazyLock::new(|| {
    let path = std::env::var_os("DOALL_SETS_RECORD")?;
    Some(Mutex::new(File::create(&path).unwrap_or_else(|error| panic!("cannot record to {}: {error}", path.display()))))
});

fn write(line: impl FnOnce() -> String) {
    if let Some(log) = &*LOG {
        let line = line() + "\n";
        log.lock().expect("no recording has failed").write_all(line.as_bytes()).expect("the record can be written");
    }
}

/// Records an operation on unions of pieces. An operand of rank 0 is given the rank of the others.
pub(crate) fn query<P: Parameter>(operation: &str, operands: &[&[Polyhedron<P>]]) {
    write(|| {
        let rank = operands.iter().copied().flatten().map(Polyhedron::rank).max().unwrap_or(0);
        let space = Space::of(rank, operands.iter().copied().flatten());
        let widened = |piece: &Polyhedron<P>| space.lower(space.lift(piece).into_owned());
        let text = |pieces: &&[Polyhedron<P>]| {
            let set = Set::from_inhabited(rank, pieces.iter().map(widened));
            format!("\t{}", set.to_isl(|param| format!("v{:03}", space.param_column(param)), &[]))
        };
        operation.to_owned() + &operands.iter().map(text).collect::<String>()
    });
}

/// Records the projection that hides the parameters, and then the dimensions, that are marked in `hidden`.
pub(crate) fn projection<P: Parameter>(piece: &Polyhedron<P>, hidden: &[bool]) {
    write(|| {
        let named =
            |index: usize| Image::Form(Linear::param(format!("v{index:03}{}", if hidden[index] { "h" } else { "" })));
        let params = piece.params().len();
        let kept_before = |dim: usize| hidden[params..params + dim].iter().filter(|&&hidden| !hidden).count();
        let param_image = |param: &P| named(piece.params().partition_point(|other| other < param));
        let dim_image =
            |dim: usize| if hidden[params + dim] { named(params + dim) } else { Image::dim(kept_before(dim)) };
        format!("project\t{}", piece.rewritten(kept_before(piece.rank()), param_image, dim_image))
    });
}
