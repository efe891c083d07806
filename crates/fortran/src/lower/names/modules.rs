//! Modules and submodules, and what USE takes from them.

use doall_ir::Span;

use super::{Home, Scope, ScopeId, Symbol};
use crate::ast::{self, Declaration, Name, StatementKind, UnitKind};
use crate::lower::model::Lazy;
use crate::lower::{Lowerer, Mode};

/// A module or submodule. One that is intrinsic or absent has no unit.
#[derive(Debug)]
pub(in crate::lower) struct Module<'a> {
    pub unit: Option<&'a ast::Unit>,
    scope: Lazy<ScopeId>,
}

/// A module is known by its name, and a submodule as `ancestor:name`.
fn key_of(unit: &ast::Unit) -> Option<Name> {
    let name = &unit.name.as_ref()?.name;
    match &unit.kind {
        UnitKind::Module => Some(name.clone()),
        UnitKind::Submodule { ancestor, .. } => Some(format!("{}:{name}", ancestor.name).into()),
        _ => None,
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn register_module(&mut self, unit: &'a ast::Unit) {
        if let Some(key) = key_of(unit) {
            self.modules.entry(key).or_default().push(Module { unit: Some(unit), scope: Lazy::Untried });
        }
    }

    pub(super) fn declare_module_unit(&mut self, unit: &'a ast::Unit) {
        let is_this = |module: &Module<'_>| module.unit.is_some_and(|it| std::ptr::eq(it, unit));
        match key_of(unit).and_then(|key| Some((self.modules[&key].iter().position(is_this)?, key))) {
            Some((position, key)) => _ = self.module_at(&key, position, unit.start.span),
            None => _ = self.declare_static(unit, None, Name::default()),
        }
    }

    /// The scope of the module that a statement at `span` names. Of several, that is the one in the same file.
    fn module(&mut self, key: &Name, span: Span) -> ScopeId {
        let modules =
            self.modules.entry(key.clone()).or_insert_with(|| vec![Module { unit: None, scope: Lazy::Untried }]);
        let is_near = |module: &Module<'_>| module.unit.is_some_and(|unit| unit.start.span.file == span.file);
        let position = modules.iter().position(is_near);
        if position.is_none() && modules.len() > 1 {
            self.distrust();
        }
        self.module_at(key, position.unwrap_or(0), span)
    }

    fn module_at(&mut self, key: &Name, position: usize, span: Span) -> ScopeId {
        let set = |this: &mut Self, scope| this.modules.entry(key.clone()).or_default()[position].scope = scope;
        let Module { unit, scope } = &self.modules[key][position];
        let scope = match (*unit, scope) {
            (_, &Lazy::Known(scope)) => return scope,
            (_, Lazy::Working) => {
                self.declaration_error(span, format!("the module `{key}` uses itself, directly or through others"));
                return self.scopes.push(Scope { is_open: true, ..Scope::default() });
            }
            (Some(unit), Lazy::Untried) => {
                set(self, Lazy::Working);
                self.declare_module(unit, key)
            }
            (None, Lazy::Untried) => self.intrinsic_module(key, span).unwrap_or_else(|| {
                let message = format!("the module `{key}` is absent, so each use of a name from it may do anything");
                self.warn("absent-module", span, message);
                self.scopes.push(Scope { is_open: true, home: Home::Static(key.clone()), ..Scope::default() })
            }),
        };
        set(self, Lazy::Known(scope));
        scope
    }

    fn declare_module(&mut self, unit: &'a ast::Unit, key: &Name) -> ScopeId {
        let UnitKind::Submodule { ancestor, parent } = &unit.kind else {
            return self.declare_static(unit, None, key.clone());
        };
        let host = parent.as_ref().map_or(ancestor.name.clone(), |it| format!("{}:{}", ancestor.name, it.name).into());
        let detached = self.scopes.push(Scope::default());
        let host = self.inside(detached, Mode::Constant, |this| this.module(&host, ancestor.span));
        self.declare_static(unit, Some(host), ancestor.name.clone())
    }

    /// The interface bodies of the module that `scope` belongs to, and of its submodules.
    pub(super) fn interface_units_of(&self, scope: ScopeId) -> impl Iterator<Item = &'a ast::Unit> {
        let owner = if let Home::Static(owner) = &self.scopes[scope].home { owner.as_str() } else { "" };
        let mut family: Vec<_> = self.modules.iter().filter(|(key, _)| key.split(':').next() == Some(owner)).collect();
        family.sort_by_key(|(key, _)| *key);
        let units = family.into_iter().flat_map(|(_, modules)| modules).filter_map(|module| module.unit);
        units.flat_map(|unit| &unit.specification).flat_map(|statement| match &statement.kind {
            StatementKind::Declaration(declaration) => match &**declaration {
                Declaration::Interface(interface) => &interface.bodies[..],
                _ => &[],
            },
            _ => &[],
        })
    }

    /// Declares the USE statements of a scope together, since a rename in one hides the name from the others.
    pub(super) fn declare_uses(&mut self, uses: &[&'a ast::Use]) {
        for statement in uses {
            let name = &statement.module;
            let intrinsic = if statement.intrinsic { self.intrinsic_module(&name.name, name.span) } else { None };
            let module = intrinsic.unwrap_or_else(|| self.module(&name.name, name.span));
            self.scopes[self.scope].is_unreadable |= self.scopes[module].is_unreadable;
            if self.scopes[module].is_distrusted {
                self.distrust();
            }
            for ast::UseName { local, remote } in &statement.names {
                if !self.import(module, &remote.name, local) {
                    self.define(local, Symbol::Absent);
                    if !self.scopes[module].is_open {
                        self.declaration_error(
                            remote.span,
                            format!("the module `{}` has no `{}`", name.name, remote.name),
                        );
                    }
                }
            }
            if !statement.only {
                let same_module = uses.iter().filter(|other| other.module.name == name.name);
                let renames = same_module.flat_map(|other| &other.names).filter(|it| it.local != it.remote.name);
                self.import_all(module, &renames.map(|it| &it.remote.name).collect::<Vec<_>>());
            }
        }
    }

    fn import_all(&mut self, module: ScopeId, renamed: &[&Name]) {
        let from = &self.scopes[module];
        let all = from.names.keys().chain(from.types.keys()).chain(from.generics.keys()).chain(from.access.keys());
        let names: Vec<_> = all.filter(|name| from.is_public(name) && !renamed.contains(name)).cloned().collect();
        let passes_unknown_names = from.is_open && !from.is_private_by_default;
        self.scopes[self.scope].is_open |= passes_unknown_names;
        for name in names {
            if !self.import(module, &name, &name) && self.scopes[module].is_open {
                self.scopes[self.scope].names.entry(name).or_insert(Symbol::Absent);
            }
        }
    }

    /// Gives the current scope all that `remote` names in a module. Returns whether there was anything.
    fn import(&mut self, module: ScopeId, remote: &Name, local: &Name) -> bool {
        let from = &self.scopes[module];
        let (symbol, ty) = (from.names.get(remote).cloned(), from.types.get(remote).copied());
        let specifics = from.generics.get(remote).cloned();
        let found = symbol.is_some() || ty.is_some() || specifics.is_some();
        let into = &mut self.scopes[self.scope];
        into.names.extend(symbol.map(|symbol| (local.clone(), symbol)));
        into.types.extend(ty.map(|ty| (local.clone(), ty)));
        if let Some(specifics) = specifics {
            let known = into.generics.entry(local.clone()).or_default();
            let new: Vec<_> = specifics.into_iter().filter(|specific| !known.contains(specific)).collect();
            known.extend(new);
        }
        found
    }
}
