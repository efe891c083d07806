//! Intrinsic procedures, all lowered from one [table] of their effects.

mod inquiries;
mod table;
mod transformations;

use std::sync::LazyLock;

use doall_ir::{ActionKind, Expr, Operator, Span, Terminator, Type};
use rustc_hash::FxHashMap;

use super::link::{Effects, Use};
use super::model::Ty;
use super::values::{Argument, Callable, Operand, OperandKind, UNROLLED_ITEMS, common_type, fold, promote};
use super::{Failure, Lowered, Lowerer, Mode, error};

/// The type of a result. A `kind` argument changes its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Returns {
    /// It is a subroutine.
    Nothing,
    Fixed(Type),
    /// That of an argument.
    First,
    Second,
    Last,
    /// That of the sum of the arguments.
    Promoted,
    /// The complex type that has the two arguments as its parts.
    Paired,
    /// That of the first argument, or of its parts if it is complex.
    Magnitude,
    /// That of the parts of a complex argument, or else the default real.
    RealPart,
}

/// What an intrinsic becomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Form {
    Operator(Operator),
    Conversion,
    /// A function of the arguments alone, element by element.
    Elemental,
    /// Likewise of whole arrays, to a scalar or along a dimension.
    Reduction,
    /// Likewise, to the subscripts of an element.
    Location,
    /// Likewise, to a shape of its own.
    Transformation,
    /// It asks about its arguments, and does not read their data.
    Inquiry,
    /// It takes an address, through which unknown code may then reach the argument.
    Address,
    Null,
    MoveAlloc,
    /// It has no effect but on its arguments.
    Pure,
    /// It also uses or changes state outside the variables.
    Stateful,
    /// Likewise, and arithmetic elsewhere writes what it reads or obeys what it sets.
    Environment,
    Halt,
    /// It involves other images.
    Images,
    /// It may do whatever an absent procedure may.
    Unknown,
}

#[derive(Debug)]
pub(super) struct Intrinsic {
    pub name: &'static str,
    pub is_standard: bool,
    dummies: Vec<Dummy>,
    is_variadic: bool,
    returns: Returns,
    form: Form,
}

#[derive(Debug)]
struct Dummy {
    name: &'static str,
    is_optional: bool,
    usage: Use,
}

impl PartialEq for Intrinsic {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Intrinsic {}

impl PartialOrd for Intrinsic {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Intrinsic {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.name.cmp(other.name)
    }
}

impl Intrinsic {
    /// Whether it can be called with this many arguments.
    pub(super) fn takes(&self, count: usize) -> bool {
        let required = self.dummies.iter().filter(|dummy| !dummy.is_optional).count();
        required <= count && (self.is_variadic || count <= self.dummies.len())
    }

    /// Whether it only computes a value from its arguments.
    pub(super) fn is_pure_function(&self) -> bool {
        matches!(self.form, Form::Operator(_) | Form::Conversion | Form::Elemental | Form::Inquiry)
    }
}

fn expand(rows: &'static [table::Row], is_standard: bool) -> impl Iterator<Item = Intrinsic> {
    let dummy = |text: &'static str| Dummy {
        name: text.trim_matches(['>', '~', '?']),
        is_optional: text.ends_with('?'),
        usage: if text.starts_with('>') {
            Use::Write
        } else if text.starts_with('~') {
            Use::Update
        } else {
            Use::Read
        },
    };
    rows.iter().flat_map(move |&(names, dummies, returns, form)| {
        names.split_whitespace().map(move |name| Intrinsic {
            name,
            is_standard,
            dummies: dummies.trim_end_matches('.').split_whitespace().map(dummy).collect(),
            is_variadic: dummies.ends_with("..."),
            returns,
            form,
        })
    })
}

/// The functions, and the subroutines.
static BY_NAME: LazyLock<[FxHashMap<&str, Intrinsic>; 2]> = LazyLock::new(|| {
    let all = || expand(table::STANDARD, true).chain(expand(table::EXTENSIONS, false));
    [false, true].map(|subroutines| {
        all().filter(|it| (it.returns == Returns::Nothing) == subroutines).map(|it| (it.name, it)).collect()
    })
});

pub(super) fn find(name: &str, is_subroutine: bool) -> Option<&'static Intrinsic> {
    BY_NAME[usize::from(is_subroutine)].get(name)
}

/// The procedures of an intrinsic module, whose names all start alike.
pub(super) fn of_module(prefix: &'static str) -> impl Iterator<Item = &'static Intrinsic> {
    static ALL: LazyLock<Vec<Intrinsic>> = LazyLock::new(|| expand(table::OF_MODULES, true).collect());
    ALL.iter().filter(move |intrinsic| intrinsic.name.starts_with(prefix))
}

/// A reference to an intrinsic, with its arguments in the order of the dummies.
struct Reference {
    intrinsic: &'static Intrinsic,
    arguments: Vec<Option<Operand>>,
    span: Span,
}

impl Reference {
    fn new(intrinsic: &'static Intrinsic, given: Vec<Argument>, span: Span) -> Self {
        let mut reference = Self { intrinsic, arguments: intrinsic.dummies.iter().map(|_| None).collect(), span };
        let (named, positional): (Vec<_>, Vec<_>) = given.into_iter().partition(|argument| {
            argument.keyword.as_ref().is_some_and(|keyword| reference.position(keyword).is_some())
        });
        for Argument { keyword, value } in named {
            let at = keyword.and_then(|keyword| reference.position(&keyword));
            at.into_iter().for_each(|at| reference.arguments[at] = value.clone());
        }
        for value in positional.into_iter().filter_map(|argument| argument.value) {
            // In `sum(a, a > 0)`, the second argument is the mask.
            let is_mask = matches!(value.ty, Ty::Basic(Type::Logical(_)));
            let skipped = reference.position("dim").filter(|_| is_mask);
            match (0..reference.arguments.len()).find(|&at| reference.arguments[at].is_none() && Some(at) != skipped) {
                Some(at) => reference.arguments[at] = Some(value),
                None => reference.arguments.push(Some(value)),
            }
        }
        reference
    }

    fn position(&self, dummy: &str) -> Option<usize> {
        self.intrinsic.dummies.iter().position(|it| it.name == dummy)
    }

    fn named(&self, dummy: &str) -> Option<&Operand> {
        self.arguments[self.position(dummy)?].as_ref()
    }

    fn given(&self) -> impl DoubleEndedIterator<Item = &Operand> {
        self.arguments.iter().flatten()
    }

    fn at(&self, position: usize) -> Lowered<&Operand> {
        let argument = self.arguments.get(position).and_then(Option::as_ref);
        argument.map_or_else(|| error(self.span, format!("`{}` lacks an argument", self.intrinsic.name)), Ok)
    }
}

impl Lowerer<'_> {
    pub(super) fn intrinsic_named(&mut self, name: &str, arguments: Vec<Argument>, span: Span) -> Lowered<Operand> {
        let result = find(name, false).map(|intrinsic| self.intrinsic(intrinsic, arguments, span)).transpose()?;
        result.flatten().ok_or(Failure::Dynamic)
    }

    /// Lowers a reference to an intrinsic, and returns the result if it is a function.
    pub(super) fn intrinsic(
        &mut self,
        intrinsic: &'static Intrinsic,
        arguments: Vec<Argument>,
        span: Span,
    ) -> Lowered<Option<Operand>> {
        let mut reference = Reference::new(intrinsic, arguments, span);
        let ty = self.result_type(&mut reference)?;
        let is_unknown = reference.given().any(|argument| argument.ty == Ty::Unknown);
        let result = match intrinsic.form {
            Form::Inquiry => match self.inquiry(&reference, ty.stored())? {
                Operand { kind: OperandKind::Value(value, _), rank: 0, .. } => Operand::scalar(self.tamed(value)?),
                Operand { kind: OperandKind::Value(value, _), .. } if fold::size(&value) > UNROLLED_ITEMS => {
                    return Err(Failure::Dynamic);
                }
                array => array,
            },
            Form::Null => {
                let (ty, rank) = reference.given().next().map_or((ty, 0), |mold| (mold.ty, mold.rank));
                Operand { kind: OperandKind::Null, ty, rank, span }
            }
            Form::Address => self.address(&reference, ty.stored())?,
            Form::MoveAlloc => {
                self.move_allocation(reference.at(0)?, reference.at(1)?)?;
                reference.arguments[..2].fill(None);
                return if reference.given().next().is_some() { self.with_effects(reference, ty) } else { Ok(None) };
            }
            Form::Pure | Form::Stateful | Form::Environment | Form::Halt | Form::Images => {
                return self.with_effects(reference, ty);
            }
            Form::Unknown => {
                let arguments = reference.arguments.into_iter().flatten().map(Argument::of).collect();
                return self.call(Callable::unknown(intrinsic.name), arguments, None, None, span).map(|()| None);
            }
            // An absent module may extend the intrinsic to its types, and the rank of what comes from one is unknown.
            _ if is_unknown => self.absent_value(
                intrinsic.name,
                reference.arguments.into_iter().flatten().map(Argument::of).collect(),
                span,
            )?,
            Form::Operator(operator) => self.operator_intrinsic(reference, operator, ty.stored())?,
            Form::Conversion => {
                let (rank, extents) = Operand::common_shape(reference.given());
                Operand::array(
                    Expr { span, ..fold::convert(self.value(reference.at(0)?.clone())?, ty.stored()) },
                    rank,
                    extents,
                )
            }
            Form::Elemental | Form::Reduction | Form::Location | Form::Transformation => {
                self.function_of(reference, ty)?
            }
        };
        Ok(Some(result))
    }

    /// The type of the result. It takes the `kind` argument away.
    fn result_type(&mut self, reference: &mut Reference) -> Lowered<Ty> {
        let kind = reference.position("kind").and_then(|at| reference.arguments[at].take());
        let ty = match reference.intrinsic.returns {
            Returns::Nothing => Ty::Basic(Type::Opaque),
            Returns::Fixed(ty) => Ty::Basic(ty),
            Returns::First => reference.at(0)?.ty,
            Returns::Second => reference.at(1)?.ty,
            Returns::Last => reference.given().next_back().map_or(Ty::Unknown, |last| last.ty),
            Returns::Promoted => Ty::Basic(common_type(reference.at(0)?.ty.stored(), reference.at(1)?.ty.stored())),
            Returns::Paired => {
                let parts = [reference.at(0)?.ty.stored(), reference.at(1)?.ty.stored()];
                Ty::Basic(parts.into_iter().fold(Type::Complex(8), common_type))
            }
            returns @ (Returns::Magnitude | Returns::RealPart) => match reference.at(0)?.ty {
                Ty::Basic(Type::Complex(size)) => Ty::Basic(Type::Real(size / 2)),
                other if returns == Returns::Magnitude => other,
                _ => Ty::Basic(Type::Real(4)),
            },
        };
        let Some(kind) = kind else { return Ok(ty) };
        let kind = self.value(kind).and_then(|kind| kind.as_integer().ok_or(Failure::Dynamic));
        Ok(Ty::Basic(self.with_kind(ty.stored(), kind)))
    }

    fn operator_intrinsic(&mut self, reference: Reference, operator: Operator, ty: Type) -> Lowered<Operand> {
        let (rank, extents) = Operand::common_shape(reference.given());
        let values =
            reference.arguments.into_iter().flatten().map(|argument| self.value(argument)).collect::<Lowered<_>>()?;
        let (values, common) = promote(values);
        let value = match (common, reference.intrinsic.returns) {
            (Type::Complex(_) | Type::Character(_), _) => Expr::apply(
                Operator::Function(reference.intrinsic.name),
                values,
                if matches!(common, Type::Character(_)) { Type::Character(None) } else { ty },
                reference.span,
            ),
            (_, Returns::Fixed(_)) => fold::convert(fold::apply(operator, values, common, reference.span), ty),
            _ => fold::apply(operator, values, common, reference.span),
        };
        Ok(Operand::array(value, rank, extents))
    }

    fn with_effects(&mut self, reference: Reference, ty: Ty) -> Lowered<Option<Operand>> {
        let Reference { intrinsic, arguments, span } = reference;
        if self.mode != Mode::Code {
            return Err(Failure::Dynamic);
        }
        if intrinsic.form == Form::Images {
            self.unsupported("a coarray")?;
        }
        if intrinsic.form == Form::Environment {
            self.note_environment_use(intrinsic.name);
        }
        let kind = if matches!(intrinsic.form, Form::Pure | Form::MoveAlloc) {
            ActionKind::Pure
        } else {
            ActionKind::Stateful
        };
        let mut effects = Effects::new(kind(intrinsic.name.to_owned()));
        for (at, argument) in arguments.into_iter().enumerate() {
            let usage = intrinsic.dummies.get(at).map_or(Use::Update, |dummy| dummy.usage);
            argument.map(|argument| self.note(&mut effects, argument, usage)).transpose()?;
        }
        let mut result = None;
        if intrinsic.returns != Returns::Nothing {
            let temporary = Operand::of_object(self.temporary(intrinsic.name, ty, &[], span)?, ty);
            self.note(&mut effects, result.insert(temporary).clone(), Use::Write)?;
        }
        self.emit_effects(effects);
        if intrinsic.form == Form::Halt {
            self.flow.end(Terminator::Halt);
        }
        Ok(result)
    }

    fn address(&mut self, reference: &Reference, ty: Type) -> Lowered<Operand> {
        let argument = reference.at(0)?;
        let result = self.scalar_temporary(reference.intrinsic.name, ty, reference.span)?;
        // Each thread's private copy would have an address of its own, so the argument counts as changed.
        let mut effects = Effects::new(ActionKind::Stateful(reference.intrinsic.name.to_owned()));
        self.note(&mut effects, argument.clone(), Use::Update)?;
        effects.action.writes.push(result.clone());
        self.emit_effects(effects);
        self.escape(argument);
        if let Some(object) = argument.object() {
            self.links.addressed.push(self.nodes[object.node].root);
            self.links.has_lent_data = true;
        }
        Ok(Operand::scalar(Expr::read(result, ty)))
    }
}
