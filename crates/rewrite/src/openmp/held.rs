//! Keeps the elements that an inner loop stores to in local copies, which a compiler can put in registers.
//!
//! ```text
//! !$ block
//! !$ real(kind(y)), target :: doall_y_cell(1)
//! !$ real(kind(y)), pointer, contiguous :: doall_y(:)
//! !$ doall_y(i:) => doall_y_cell
//! !$ if (1 <= n) doall_y(i) = y(i)
//! !$ associate (y => doall_y)
//!    do j = 1, n
//!      y(i) = y(i) + a(j, i)*x(j)
//!    end do
//! !$ end associate
//! !$ if (1 <= n) y(i) = doall_y(i)
//! !$ end block
//! ```
//!
//! An automatic array `doall_y(i:i)` would not do: gfortran shares its bounds among the threads.

use doall_fortran::outline::StatementKind;
use doall_ir::{Place, Type};
use doall_parallel::choice::Held;

use super::header::Bounds;
use super::scaffold::{Scaffold, declare_procedures, first_named_in, mention};
use super::subject::Subject;
use crate::scope::{Scope, deferred_shape, object_of};
use crate::{Attempt, Editor, Line, refuse, refuse_if};

/// The edits for one inner loop. The chosen loop is right without them.
pub(super) fn write<'a>(subject: &Subject<'_>, held: &Held, mut editor: Editor<'a>) -> Attempt<Editor<'a>> {
    let (unit, declared) = (subject.unit, &subject.program[subject.procedure].loops[held.inner]);
    let found = unit.find(declared.span).map(|at| (at, &unit.statements[at].kind)).zip(declared.counter.as_ref());
    let Some(((at, StatementKind::Do(written)), counter)) = found else { return refuse("the loop cannot be found") };
    let is_plain = |it: &doall_fortran::outline::Statement| match it.kind {
        StatementKind::If | StatementKind::Guard => true,
        StatementKind::Other => it.span == it.last,
        _ => false,
    };
    refuse_if(!unit.is_sealed(at) || !unit.within(at).iter().all(is_plain), || "it holds other constructs".into())?;
    let iterates =
        Bounds::read(declared.span, &written.controls[0], counter.step.as_integer(), |span, _| editor.code(span))?
            .iterates();

    let (mut scope, mut scaffold) = (Scope::new(subject.loaded, subject.procedure, declared.span), Scaffold::default());
    for element in &held.elements {
        let name = scope.name(element.variable)?;
        refuse_if(!can_stand_in(subject, element), || format!("no copy can stand for {name}"))?;
        let (subscripts, copy) = (scope.subscripts(element, &editor)?, scope.fresh(&format!("{name}_held")));
        // Under another name, as in an ASSOCIATE, the loop would still reach the original.
        let mut places = subject.places_in(subject.area_of(element.variable)).iter();
        let is_named_alike = places.all(|it| scope.subscripts(it, &editor).is_ok());
        refuse_if(!is_named_alike || subject.inquires_of(at, element.variable), || {
            format!("it could tell {name} from its copy")
        })?;
        let [original, own] = [&name, &copy].map(|array| format!("{array}({})", subscripts.join(", ")));
        let (ty, cell) = (scope.type_like(element.variable, &name)?, scope.fresh(&format!("{name}_cell")));
        scaffold.declare(format!("{ty}, target :: {cell}({})", vec!["1"; subscripts.len()].join(",")));
        scaffold.declare(format!("{ty}, pointer, contiguous :: {copy}{}", deferred_shape(subscripts.len())));
        scaffold.open(format!("{copy}({}:) => {cell}", subscripts.join(":, ")));
        scaffold.open(format!("if ({iterates}) {own} = {original}"));
        scaffold.associations.push(format!("{name} => {copy}"));
        scaffold.close(format!("if ({iterates}) {original} = {own}"));
    }
    let text = declared.span.to(declared.end);
    declare_procedures(&scope, unit, text, &mut editor)?;
    // The clauses of the chosen loop name its private variables.
    let is_shared = |&(it, _): &(_, &str)| subject.privates().all(|own| own.area != subject.area_of(it));
    let mentions: Vec<Line> =
        first_named_in(&scope, subject.procedure, text).filter(is_shared).map(|it| mention(it.1, false)).collect();
    let (opening, closing) = scaffold.into_lines();
    editor.surround(unit, at, &[mentions, opening].concat(), &closing)?;
    Ok(editor)
}

/// Whether an array of one element can be used wherever the loop names the array of an element.
fn can_stand_in(subject: &Subject<'_>, element: &Place) -> bool {
    matches!(subject.program[element.variable].ty, Type::Integer(_) | Type::Real(_) | Type::Complex(_))
        && !object_of(subject.loaded, element.variable).is_in_statement_function
}
