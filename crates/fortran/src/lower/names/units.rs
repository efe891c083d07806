//! Program units: their procedures, entries, dummies and results.

use doall_ir::{Diagnostic, Procedure, ProcedureId, Span, Type};

use super::{Home, Scope, ScopeId, Symbol};
use crate::ast::{self, Name, Prefix, StatementKind, UnitKind};
use crate::lower::model::{Body, Entity, EntityId, Interface, Lazy, Routine, RoutineId, Ty};
use crate::lower::statements::walk;
use crate::lower::values::fold;
use crate::lower::{Lowerer, Mode};
use crate::{Directive, ProcedureInfo};

fn signature_of(unit: &ast::Unit) -> Option<&ast::Signature> {
    match &unit.kind {
        UnitKind::Subroutine(signature) | UnitKind::Function(signature) => Some(signature),
        _ => None,
    }
}

fn has_prefix(unit: &ast::Unit, prefix: Prefix) -> bool {
    signature_of(unit).is_some_and(|signature| signature.prefixes.contains(&prefix))
}

fn is_pure(unit: &ast::Unit) -> bool {
    has_prefix(unit, Prefix::Pure) || (has_prefix(unit, Prefix::Elemental) && !has_prefix(unit, Prefix::Impure))
}

fn name_of(unit: &ast::Unit) -> ast::Identifier {
    unit.name.clone().unwrap_or(ast::Identifier { name: Name::new_static("main"), span: unit.start.span })
}

impl<'a> Lowerer<'a> {
    pub(in crate::lower) fn declare_program(&mut self, files: &'a [ast::File]) {
        let units = || files.iter().flat_map(|file| &file.units);
        units().for_each(|unit| self.register_module(unit));
        for unit in units() {
            match unit.kind {
                UnitKind::Module | UnitKind::Submodule { .. } => self.declare_module_unit(unit),
                UnitKind::BlockData => _ = self.declare_static(unit, None, Name::new_static("block data")),
                _ => _ = self.declare_procedure(unit, None),
            }
        }
        files.iter().for_each(|file| self.collect_directives(&file.directives));
        self.report_duplicates();
        self.is_library = self.options.library || !self.output.draft.procedures.values().iter().any(|it| it.is_main);
    }

    fn new_scope(&mut self, unit: &'a ast::Unit, parent: Option<ScopeId>, home: Home) -> ScopeId {
        let broken = unit.has_errors;
        self.scopes.push(Scope {
            parent,
            home,
            unit: Some(unit),
            is_unreadable: broken,
            is_distrusted: broken,
            ..Scope::default()
        })
    }

    /// Declares a module, submodule or BLOCK DATA, whose variables last for the whole run.
    pub(super) fn declare_static(&mut self, unit: &'a ast::Unit, parent: Option<ScopeId>, owner: Name) -> ScopeId {
        let scope = self.new_scope(unit, parent, Home::Static(owner));
        self.inside(scope, Mode::Constant, |this| {
            this.declare_contents(unit);
            this.declare_namelist_members();
            this.declare_contained(unit);
            this.declare_names_with_access(unit.start.span);
        });
        scope
    }

    fn declare_contents(&mut self, unit: &'a ast::Unit) {
        for block in [&unit.specification, &unit.body] {
            self.declare_block(block);
            self.collect_directives(block);
        }
    }

    fn declare_contained(&mut self, unit: &'a ast::Unit) {
        for contained in &unit.contained {
            let procedure = self.declare_procedure(contained, Some(self.scope));
            for routine in self.bodies[procedure].routines.clone() {
                self.define(&self.routines[routine].name.clone(), Symbol::Routine(routine));
            }
        }
    }

    fn collect_directives(&mut self, block: &'a ast::Block) {
        let procedure = if let Home::Procedure(id) = self.scopes[self.scope].home { Some(id) } else { None };
        walk(block, &mut |statement| {
            if let StatementKind::Directive(ast::Directive { sentinel, text, hints }) = &statement.kind {
                if procedure.is_none() && !hints.as_ref().is_ok_and(Vec::is_empty) {
                    self.ignore_directive(statement.site.span, "it stands in no procedure");
                }
                let (span, sentinel, text) = (statement.site.span, sentinel.to_string(), text.to_string());
                self.output.directives.push(Directive { span, procedure, sentinel, text });
            }
        });
    }

    fn declare_procedure(&mut self, unit: &'a ast::Unit, parent: Option<ScopeId>) -> ProcedureId {
        let name = name_of(unit);
        let mut procedure = Procedure::new(name.name.as_str(), unit.start.span);
        procedure.is_main = matches!(unit.kind, UnitKind::Program);
        if let Some(&Home::Procedure(host)) = parent.map(|parent| &self.scopes[parent].home) {
            procedure.host = Some(host);
        }
        let id = self.output.draft.procedures.push(procedure);
        let scope = self.new_scope(unit, parent, Home::Procedure(id));
        self.bodies.push(Body { unit, scope, routines: Vec::new(), selector: None, alternate: None });
        let header = self.separate_interface(unit, parent).unwrap_or(unit);
        self.output.procedures.push(ProcedureInfo {
            end: unit.end.span,
            is_pure: is_pure(header),
            is_recursive: has_prefix(header, Prefix::Recursive),
            associations: Vec::new(),
        });
        self.inside(scope, Mode::Constant, |this| {
            let mut signatures = Vec::new();
            if let Some(signature) = signature_of(header) {
                signatures = this.declare_entries(id, header, &name, signature);
            } else if matches!(unit.kind, UnitKind::ModuleProcedure) {
                this.declaration_error(
                    name.span,
                    format!("no interface declares the module procedure `{}`", name.name),
                );
            }
            if !std::ptr::eq(header, unit) {
                this.declare_block(&header.specification);
            }
            this.declare_contents(unit);
            for (routine, signature) in this.bodies[id].routines.clone().into_iter().zip(signatures) {
                this.apply_label(routine, signature);
                if parent.is_none() || signature.binding.is_some() || has_prefix(header, Prefix::Module) {
                    this.globals.entry(this.routines[routine].linkage.clone()).or_default().push(routine);
                }
            }
            this.add_hidden_dummies(id);
            this.declare_contained(unit);
        });
        id
    }

    /// The interface body that gives the dummies of `MODULE PROCEDURE name`.
    fn separate_interface(&self, unit: &ast::Unit, parent: Option<ScopeId>) -> Option<&'a ast::Unit> {
        let (UnitKind::ModuleProcedure, Some(name)) = (&unit.kind, &unit.name) else { return None };
        self.interface_units_of(parent?).find(|body| body.name.as_ref().is_some_and(|it| it.name == name.name))
    }

    /// Declares the routines of a procedure, and returns their signatures.
    fn declare_entries(
        &mut self,
        id: ProcedureId,
        header: &'a ast::Unit,
        name: &ast::Identifier,
        first: &'a ast::Signature,
    ) -> Vec<&'a ast::Signature> {
        let unit = self.bodies[id].unit;
        let mut entries = vec![(name, first)];
        for block in [&unit.specification, &unit.body] {
            walk(block, &mut |statement| {
                if let StatementKind::Entry { name, signature } = &statement.kind {
                    entries.push((name, signature));
                }
            });
        }
        let is_external = self.scopes[self.scope].parent.is_none();
        for (number, &(name, signature)) in entries.iter().enumerate() {
            let routine = self.declare_routine(header, name, signature, Some(id));
            self.routines[routine].entry = number as i64;
            self.bodies[id].routines.push(routine);
            self.output.draft.procedures[id].is_exported |= signature.binding.is_some();
            if is_external {
                self.scopes[self.scope].names.entry(name.name.clone()).or_insert(Symbol::Routine(routine));
            }
        }
        entries.into_iter().map(|(_, signature)| signature).collect()
    }

    /// Gives a routine its binding label, which may name constants that the routine itself declares.
    fn apply_label(&mut self, routine: RoutineId, signature: &'a ast::Signature) {
        if let Some(label) = signature.binding.as_ref().and_then(|binding| self.binding_label(binding)) {
            self.routines[routine].linkage = label;
        }
    }

    /// The label that a binding gives, if any. One whose value is not known matches no other.
    pub(super) fn binding_label(&mut self, binding: &'a ast::LanguageBinding) -> Option<Name> {
        let written = binding.name.as_ref()?;
        let value = self.inside(self.scope, Mode::Constant, |this| this.expression(written)).ok();
        match value.as_ref().and_then(fold::as_text).map(str::trim) {
            Some("") => None,
            Some(label) => Some(Name::new(label)),
            None => Some(format!("the procedure labelled at {}", self.sources.locate(written.span)).into()),
        }
    }

    fn declare_routine(
        &mut self,
        unit: &ast::Unit,
        name: &ast::Identifier,
        signature: &'a ast::Signature,
        procedure: Option<ProcedureId>,
    ) -> RoutineId {
        let mut dummy = |name: &ast::Identifier| {
            let entity = self.local(&name.name, name.span);
            self.entities[entity].is.dummy = true;
            entity
        };
        let dummies =
            signature.dummies.iter().map(|it| if let ast::Dummy::Name(name) = it { Some(dummy(name)) } else { None });
        let dummies = dummies.collect();
        let result =
            matches!(unit.kind, UnitKind::Function(_)).then(|| dummy(signature.result.as_ref().unwrap_or(name)));
        if let Some(result) = result {
            self.entities[result].is.result = true;
            self.entities[result].type_spec = signature.result_type.as_ref().or(self.entities[result].type_spec);
        }
        let module = self.scope_chain(self.scope).last().map(|outermost| &outermost.home);
        let linkage = match module {
            Some(Home::Static(module)) if has_prefix(unit, Prefix::Module) => format!("{module}:{}", name.name).into(),
            _ => name.name.clone(),
        };
        self.routines.push(Routine {
            name: name.name.clone(),
            linkage,
            span: name.span,
            procedure,
            dummies,
            result,
            entry: 0,
            is_pure: is_pure(unit),
            is_elemental: has_prefix(unit, Prefix::Elemental),
        })
    }

    /// Declares the procedure that an interface body describes, and returns its name.
    pub(super) fn declare_interface_body(&mut self, unit: &'a ast::Unit) -> Option<Name> {
        let (name, signature) = (unit.name.as_ref()?, signature_of(unit)?);
        let scope = self.new_scope(unit, Some(self.scope), Home::Interface);
        let routine = self.inside(scope, Mode::Constant, |this| {
            let routine = this.declare_routine(unit, name, signature, None);
            this.declare_block(&unit.specification);
            this.apply_label(routine, signature);
            routine
        });
        let entity = self.local(&name.name, name.span);
        self.entities[entity].is.procedure = true;
        self.entities[entity].interface = Some(Interface::Body(routine));
        Some(name.name.clone())
    }

    fn add_hidden_dummies(&mut self, id: ProcedureId) {
        let span = self.bodies[id].unit.start.span;
        let routines = self.bodies[id].routines.clone();
        if routines.len() > 1 {
            self.bodies[id].selector = Some(self.hidden_integer("entry", span));
        }
        if routines.iter().any(|&routine| self.routines[routine].dummies.contains(&None)) {
            self.bodies[id].alternate = Some(self.hidden_integer("return", span));
        }
        for entity in self.scopes[self.scope].entities.clone() {
            if self.entities[entity].is.value && self.entities[entity].is.dummy {
                self.add_carrier(entity);
            }
        }
    }

    fn hidden_integer(&mut self, name: &'static str, span: Span) -> EntityId {
        let mut entity = Entity::new(Name::new_static(name), span, self.scope);
        (entity.is.dummy, entity.is.temporary) = (true, true);
        entity.ty = Lazy::Known(Ty::Basic(Type::INTEGER));
        self.add_entity(entity)
    }

    /// Makes a dummy a local, with a hidden dummy of the same declaration to carry its value.
    pub(in crate::lower) fn add_carrier(&mut self, entity: EntityId) {
        let carrier = self.add_entity(self.entities[entity].clone());
        let local = &mut self.entities[entity];
        (local.carrier, local.is.dummy, local.is.automatic, local.intent) = (Some(carrier), false, true, None);
    }

    fn report_duplicates(&mut self) {
        const ADVICE: &str = "to choose one, give doall only the files of one program";
        let mut found = Vec::new();
        let mut report = |code, what: &str, spans: &[Span]| {
            for &span in spans.iter().skip(1) {
                let message = format!("{what} is also defined at {}; {ADVICE}", self.sources.locate(spans[0]));
                found.push(Diagnostic::warning(code, span, message));
            }
        };
        let procedures = self.output.draft.procedures.values();
        let mains: Vec<_> = procedures.iter().filter(|it| it.is_main).map(|main| main.span).collect();
        report("duplicate-main", "a main program", &mains);
        for (name, routines) in self.globals.iter().filter(|(_, routines)| routines.len() > 1) {
            let spans: Vec<_> = routines.iter().map(|&routine| self.routines[routine].span).collect();
            report("duplicate-procedure", &format!("`{name}`"), &spans);
        }
        for (name, modules) in self.modules.iter().filter(|(_, modules)| modules.len() > 1) {
            let spans: Vec<_> = modules.iter().filter_map(|module| Some(module.unit?.start.span)).collect();
            report("duplicate-module", &format!("the module `{name}`"), &spans);
        }
        self.output.diagnostics.extend(found);
    }
}
