//! Keeps what a rewriter must know of the syntax tree and the scopes.

use doall_ir::{Id, IdVec, Span};
use rustc_hash::FxHashMap;

use super::Lowerer;
use super::model::{Entity, EntityId, Lazy, Ty};
use super::names::{Home, ScopeId, Symbol};
use super::statements::{inner_blocks, labels_of};
use super::storage::base_name;
use crate::ast::{self, ConstructKind, DoEnding, LoopControl, Name, Site};
use crate::outline::{
    Control, Do, Gap, Meaning, Namespace, NamespaceId, OUTSIDE, Object, ObjectId, Outline, POSITIONS, Statement,
    StatementKind, Unit, UnitId,
};

impl Lowerer<'_> {
    pub(super) fn outline(&self) -> Outline {
        let mut outline = Outline::default();
        let mut unit_of_scope: IdVec<ScopeId, Option<UnitId>> = IdVec::new();
        for (id, scope) in self.scopes.iter() {
            let unit = match scope.unit.filter(|_| scope.home != Home::Interface) {
                Some(unit) => Some(outline.units.push(self.outline_of_unit(id, unit))),
                None => scope.construct.and(scope.parent).and_then(|parent| unit_of_scope[parent]),
            };
            unit_of_scope.push(unit);
            let namespace = outline.namespaces.push(self.namespace(id));
            unit.into_iter().for_each(|unit| outline.units[unit].namespaces.push(namespace));
        }
        outline.unit_of = self.bodies.values().iter().filter_map(|body| unit_of_scope[body.scope]).collect();
        outline.objects = self.entities.values().iter().map(|it| self.object(it, unit_of_scope[it.scope])).collect();
        outline.objects.push(Object::default());
        outline.object_of = self.leaves.map(|&(node, _)| object_id(self.nodes[self.nodes[node].root].entity));
        self.scopes.ids().for_each(|scope| self.mark_objects(scope, &mut outline.objects));
        outline
    }

    fn outline_of_unit(&self, scope: ScopeId, unit: &ast::Unit) -> Unit {
        let functions = self.scopes[scope].names.values().filter_map(|symbol| match symbol {
            Symbol::StatementFunction(function) => Some(function.value),
            _ => None,
        });
        let functions: Vec<_> = functions.collect();
        let is_executable = |statement: &ast::Statement| match &statement.kind {
            ast::StatementKind::Assignment { value, .. } => !functions.iter().any(|&it| std::ptr::eq(it, value)),
            ast::StatementKind::Directive(_) => false,
            _ => !matches!(kind_of(statement), StatementKind::Format | StatementKind::Specification),
        };
        let (before, body) = unit.body.split_at(unit.body.iter().position(is_executable).unwrap_or(unit.body.len()));
        let mut walker = Walker::default();
        walker.site(&unit.start);
        for statement in unit.specification.iter().chain(before) {
            walker.note_format(statement);
            walker.site(&statement.site);
        }
        walker.block(body);
        walker.site(&unit.end);
        let commons = self.scopes[scope].commons.iter();
        let mut commons: Vec<_> =
            commons.map(|group| group.name.as_ref().map_or(String::new(), |it| it.name.to_string())).collect();
        commons.sort();
        commons.dedup();
        let mut labels: Vec<_> = walker.labels.keys().copied().collect();
        labels.sort_unstable();
        let landing =
            |&(from, label)| Some((from, *walker.labels.get(&label).filter(|_| !walker.formats.contains(&label))?));
        walker.jumps.extend(walker.references.iter().filter_map(landing).collect::<Vec<_>>());
        let entities = self.scopes[scope].entities.iter().map(|&id| &self.entities[id]);
        Unit {
            start: unit.start.span,
            declarations_end: declarations_end(unit),
            commons,
            bare_procedures: entities.filter_map(|it| Some((it.name.to_string(), it.is.called_as?))).collect(),
            statements: walker.statements,
            labels,
            jumps: walker.jumps,
            namespaces: Vec::new(),
        }
    }

    fn namespace(&self, id: ScopeId) -> Namespace {
        let scope = &self.scopes[id];
        let others = scope.generics.keys().chain(scope.types.keys()).map(|name| (name.clone(), Meaning::Other));
        let meaning = |symbol: &Symbol<'_>| match symbol {
            Symbol::Entity(entity) => {
                (!self.entities[*entity].is.intrinsic).then(|| Meaning::Object(object_id(*entity)))
            }
            Symbol::Alias(_) if scope.construct.is_some() => Some(Meaning::Associate),
            _ => Some(Meaning::Other),
        };
        let named = scope.names.iter().filter_map(|(name, symbol)| Some((name.clone(), meaning(symbol)?)));
        Namespace {
            parent: scope.parent.map(|parent| NamespaceId::new(parent.index())),
            construct: scope.construct,
            names: others.chain(named).collect(),
        }
    }

    fn object(&self, entity: &Entity<'_>, unit: Option<UnitId>) -> Object {
        let is = entity.is;
        Object {
            name: entity.name.clone(),
            unit,
            rank: entity.rank,
            is_allocatable: is.allocatable,
            is_pointer: is.pointer,
            is_record: !matches!(entity.ty, Lazy::Known(Ty::Basic(_))),
            is_polymorphic: entity.is_polymorphic(),
            is_saved: is.saved || entity.is_initialized() || self.scopes[entity.scope].saves_all,
            is_automatic: is.dummy || is.result || is.automatic,
            is_equivalenced: false,
            is_in_namelist: false,
            is_in_statement_function: false,
            inquiries: entity.inquiries.clone(),
            sized_by: entity.sized_by.clone(),
        }
    }

    /// Marks the objects that a scope's EQUIVALENCE statements, NAMELIST groups and statement functions name.
    fn mark_objects(&self, id: ScopeId, objects: &mut IdVec<ObjectId, Object>) {
        let find = |scope, name: &str| match self.look_up_in(scope, name) {
            Some(&Symbol::Entity(entity)) => Some(object_id(entity)),
            _ => None,
        };
        let equivalenced = self.scopes[id].equivalences.iter().copied().flatten().filter_map(base_name);
        equivalenced.filter_map(|name| find(id, name)).for_each(|it| objects[it].is_equivalenced = true);
        for symbol in self.scopes[id].names.values() {
            match symbol {
                Symbol::Namelist(scope, members) => {
                    let members = members.iter().filter_map(|member| find(*scope, &member.name));
                    members.for_each(|it| objects[it].is_in_namelist = true);
                }
                Symbol::StatementFunction(function) => {
                    let names = function.value.parts().filter_map(ast::Expr::as_name);
                    let free = names.filter(|&name| function.dummies.iter().all(|(dummy, _)| dummy != name));
                    let named = free.filter_map(|name| find(function.scope, name));
                    named.for_each(|it| objects[it].is_in_statement_function = true);
                }
                _ => {}
            }
        }
    }
}

fn object_id(entity: EntityId) -> ObjectId {
    ObjectId::new(entity.index())
}

/// After the last declaration or the INCLUDE line that brings it, unless that brings executable statements too.
fn declarations_end(unit: &ast::Unit) -> Option<Gap> {
    let is_code = |statement: &&ast::Statement| !matches!(statement.kind, ast::StatementKind::Directive(_));
    let first = unit.body.iter().find(is_code).map_or(unit.end, |statement| statement.site);
    let Some(last) = unit.specification.iter().rev().find(is_code) else {
        return Some(if first.span == unit.start.span {
            Gap::Before(first.outer_span())
        } else {
            Gap::After(unit.start.span)
        });
    };
    let mut end = last.site;
    if let ast::StatementKind::Declaration(declaration) = &last.kind
        && matches!(**declaration, ast::Declaration::Type(_) | ast::Declaration::Interface(_))
    {
        end.span = if end.included_at.is_none() { unit.specification_span } else { end.span };
    }
    if end.span.file == unit.start.span.file {
        return Some(Gap::After(end.span));
    }
    end.included_at.filter(|line| line.file == unit.start.span.file && first.included_at != Some(*line)).map(Gap::After)
}

fn kind_of(statement: &ast::Statement) -> StatementKind {
    use ast::StatementKind as Kind;
    match &statement.kind {
        Kind::Do(repeated) => StatementKind::Do(Box::new(outline_of_do(repeated))),
        Kind::If(_) | Kind::Where(_) | Kind::Construct(_) if closing_site(statement).is_none() => StatementKind::Guard,
        Kind::If(_) => StatementKind::If,
        Kind::Where(_) => StatementKind::Masked,
        Kind::Construct(construct) if matches!(construct.kind, ConstructKind::Forall(_)) => StatementKind::Masked,
        Kind::Format => StatementKind::Format,
        Kind::Declaration(_) | Kind::Entry { .. } => StatementKind::Specification,
        _ => StatementKind::Other,
    }
}

fn outline_of_do(repeated: &ast::Do) -> Do {
    let (counters, header) = match &repeated.control {
        LoopControl::Counted(counter) => (std::slice::from_ref(counter), None),
        LoopControl::Concurrent(header) => (&header.counters[..], Some(header)),
        LoopControl::While(_) | LoopControl::Forever => (&[][..], None),
    };
    let control = |counter: &ast::Counter| Control {
        index: counter.variable.name.to_string(),
        first: counter.start.span,
        last: counter.end.span,
        step: counter.step.as_ref().map(|step| step.span),
    };
    Do {
        name: repeated.name.as_ref().map(Name::to_string),
        terminal_label: repeated.terminal.label,
        has_end_do: repeated.ending == DoEnding::EndDo,
        controls: counters.iter().map(control).collect(),
        is_concurrent: header.is_some(),
        mask: header.and_then(|header| Some(header.mask.as_ref()?.span)),
        has_locals: header.is_some_and(|header| !header.local.is_empty() || !header.local_init.is_empty()),
    }
}

/// The END statement of a construct.
fn closing_site(statement: &ast::Statement) -> Option<Site> {
    match &statement.kind {
        ast::StatementKind::If(conditional) | ast::StatementKind::Where(conditional) => conditional.end,
        ast::StatementKind::Do(repeated) => (repeated.ending == DoEnding::EndDo).then_some(repeated.terminal),
        ast::StatementKind::Select(select) => Some(select.end),
        ast::StatementKind::Construct(construct) => construct.end,
        _ => None,
    }
}

fn construct_name(statement: &ast::Statement) -> Option<&Name> {
    match &statement.kind {
        ast::StatementKind::If(conditional) => conditional.name.as_ref(),
        ast::StatementKind::Do(repeated) => repeated.name.as_ref(),
        ast::StatementKind::Select(select) => select.name.as_ref(),
        ast::StatementKind::Construct(construct) => construct.name.as_ref(),
        _ => None,
    }
}

/// Numbers the statements of one unit, and notes its jumps.
#[derive(Default)]
struct Walker<'a> {
    statements: Vec<Statement>,
    /// The constructs that are open, each with its place in `statements`.
    open: Vec<(usize, &'a ast::Statement)>,
    position: u32,
    previous: Option<Span>,
    labels: FxHashMap<u32, u32>,
    formats: Vec<u32>,
    references: Vec<(u32, u32)>,
    jumps: Vec<(u32, u32)>,
}

impl<'a> Walker<'a> {
    /// Passes a site, and says whether its text overlaps that of the one before.
    fn site(&mut self, site: &Site) -> bool {
        self.position += POSITIONS;
        self.labels.extend(site.label.map(|label| (label, self.position)));
        let Span { file, start, end } = site.span;
        let is_first = self.statements.is_empty() && self.previous == Some(site.span);
        let overlaps =
            self.previous.replace(site.span).is_some_and(|it| it.file == file && it.start < end && start < it.end);
        overlaps && !is_first
    }

    fn note_format(&mut self, statement: &ast::Statement) {
        self.formats.extend(statement.site.label.filter(|_| matches!(statement.kind, ast::StatementKind::Format)));
    }

    fn block(&mut self, block: &'a [ast::Statement]) {
        block
            .iter()
            .filter(|it| !matches!(it.kind, ast::StatementKind::Directive(_)))
            .for_each(|it| self.statement(it));
    }

    fn statement(&mut self, statement: &'a ast::Statement) {
        let (at, parent) = (self.statements.len(), self.open.last().map(|open| open.0));
        let is_guarded = parent.is_some_and(|parent| matches!(self.statements[parent].kind, StatementKind::Guard));
        let Site { span, label, .. } = statement.site;
        let previous = self.previous;
        let is_fused = self.site(&statement.site) && !is_guarded;
        if is_fused {
            self.fuse(previous);
        }
        let (kind, position) = (kind_of(statement), (self.position, self.position));
        self.statements.push(Statement { kind, span, last: span, label, parent, is_fused, position });
        self.note_format(statement);
        self.note_jumps(statement);
        self.open.push((at, statement));
        inner_blocks(statement).for_each(|block| self.block(block));
        self.open.pop();
        let closing = closing_site(statement);
        if let Some(site) = closing {
            let previous = self.previous;
            if self.site(&site) {
                self.fuse(previous);
            }
        }
        let terminal =
            if let ast::StatementKind::Do(repeated) = &statement.kind { Some(repeated.terminal) } else { closing };
        self.statements[at].last = terminal.map_or(span, |site| site.span);
        self.statements[at].position.1 = self.position + POSITIONS - 1;
    }

    /// Marks the statements that start or end with a span.
    fn fuse(&mut self, span: Option<Span>) {
        let near = self.statements.iter_mut().rev().take(crate::limits::CONSTRUCT_DEPTH);
        near.filter(|it| span == Some(it.span) || span == Some(it.last)).for_each(|it| it.is_fused = true);
    }

    fn note_jumps(&mut self, statement: &ast::Statement) {
        let from = self.position;
        self.references.extend(labels_of(statement).map(|label| (from, label)));
        let construct = |name: &Option<Name>| {
            let is_meant = |open: &&(usize, &ast::Statement)| match name {
                Some(name) => construct_name(open.1) == Some(name),
                None => matches!(open.1.kind, ast::StatementKind::Do(_)),
            };
            self.open.iter().rev().find(is_meant).map_or(OUTSIDE, |open| self.statements[open.0].position.0)
        };
        let to = match &statement.kind {
            ast::StatementKind::Exit(name) => construct(name) + 1,
            ast::StatementKind::Cycle(name) => construct(name) + 2,
            ast::StatementKind::Return(_) => OUTSIDE,
            ast::StatementKind::AssignedGoTo { targets, .. } if targets.is_empty() => OUTSIDE,
            _ => return,
        };
        self.jumps.push((from, to));
    }
}
