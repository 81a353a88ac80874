//! The definitions that a claim rests on, as ML source.

use std::fmt;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use tabulam_core::{Definition, Kind, Term};

use super::names::{Names, standalone};
use super::{Printer, Tightness};

/// The definitions that some terms reach, each after those that it uses.
pub fn definitions<'t>(terms: impl IntoIterator<Item = &'t Term>) -> IndexSet<Definition> {
    let mut pending = Vec::from_iter(terms.into_iter().map(|term| (term, false)));
    pending.reverse();
    let (mut found, mut seen) = (IndexSet::new(), FxHashSet::default());
    while let Some((term, body_done)) = pending.pop() {
        match term.kind() {
            Kind::Def(definition) if body_done => found.extend([definition.clone()]),
            _ if !seen.insert(term.address()) => {}
            Kind::Def(definition) => pending.extend([(term, true), (definition.body(), false)]),
            kind => pending.extend(
                Vec::from_iter(kind.children()).iter().rev().map(|child| (child.term, false)),
            ),
        }
    }
    found
}

/// `let name x y = …`, or the same with `rec`.
pub fn definition(definition: &Definition) -> impl fmt::Display + '_ {
    fmt::from_fn(move |f| {
        let (name, mut body) = (standalone(definition.name()), definition.body());
        let mut printer = Printer { names: Names::new(body, std::slice::from_ref(&name)) };
        f.write_str("let ")?;
        if let Kind::LetRec(group, chosen) = body.kind()
            && let ([(_, function)], Kind::Var(0)) = (&group[..], chosen.kind())
        {
            f.write_str("rec ")?;
            body = function;
        }
        f.write_str(&name)?;
        printer.function(body, "=", Tightness::Match, f)
    })
}
