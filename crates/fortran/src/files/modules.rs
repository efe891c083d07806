//! The modules of a file, from which the order of compilation follows.

use crate::ast::{Declaration, StatementKind, Unit, UnitKind};
use crate::lower::walk;

/// The modules of a file. A submodule is named `ancestor:name`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Modules {
    /// Those that it defines.
    pub defined: Vec<String>,
    /// Those that must be compiled before it, unless it defines them.
    pub used: Vec<String>,
}

impl Modules {
    pub(crate) fn add(&mut self, unit: &Unit) {
        let name = unit.name.as_ref().map_or("", |name| name.name.as_str());
        match &unit.kind {
            UnitKind::Module => self.defined.push(name.to_owned()),
            UnitKind::Submodule { ancestor, parent } => {
                self.defined.push(format!("{}:{name}", ancestor.name));
                self.used.push(ancestor.name.to_string());
                self.used.extend(parent.iter().map(|parent| format!("{}:{}", ancestor.name, parent.name)));
            }
            _ => {}
        }
        for block in [&unit.specification, &unit.body] {
            walk(block, &mut |statement| {
                let StatementKind::Declaration(declaration) = &statement.kind else { return };
                match &**declaration {
                    Declaration::Use(used) if !used.intrinsic => self.used.push(used.module.name.to_string()),
                    Declaration::Interface(interface) => interface.bodies.iter().for_each(|body| self.add(body)),
                    _ => {}
                }
            });
        }
        unit.contained.iter().for_each(|inner| self.add(inner));
    }
}
