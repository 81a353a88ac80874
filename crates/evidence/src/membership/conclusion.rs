//! What a derivation proves, as source text.

use std::fmt;

use rustc_hash::FxHashSet;
use tabulam_core::{Notation, Value, ValueNames};
use tabulam_kernel::Binding;
use tabulam_kernel::membership::{DerivationRef, Judgement, System};
use tabulam_syntax::{Model, Name, Term};

use super::walk;
use crate::presentation::unused_name;

/// The conclusion as an `assert`, after the definitions that it needs.
///
/// A term may be far larger as text than as a graph: see [`excerpt`](tabulam_syntax::excerpt).
pub fn claim(derivation: DerivationRef<'_>) -> impl fmt::Display + '_ {
    fmt::from_fn(move |f| match derivation.steps.last().map(|step| &step.judgement) {
        Some(Judgement::Has { env, term, value }) => {
            has(derivation.system, &Binding::all_in(derivation.bindings, *env), term, value, f)
        }
        Some(Judgement::Subtype { sub, sup }) => {
            let names = ValueNames::new(Notation::Types, [sub, sup]);
            start(derivation.system, &names, f)?;
            write!(f, "{} <: {}", names.display(sub), names.display(sup))
        }
        None => Ok(()),
    })
}

fn has(
    system: System,
    env: &[&Binding],
    term: &Term,
    value: &Value,
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    for definition in walk::definitions(term) {
        writeln!(f, "def {} = {}", definition.name(), definition.body())?;
    }
    let values = env.iter().map(|binding| &binding.value).chain([value]);
    let names = ValueNames::new(system.notation(), values);
    start(system, &names, f)?;
    let variables = variable_names(env, term);
    let (term, value) = (term.display(&variables), names.display(value));
    let binds = match system.notation() {
        Notation::Types => write!(f, "{term} : {value}").map(|()| ':')?,
        _ => write!(f, "{value} in {term}").map(|()| '=')?,
    };
    for (index, (name, binding)) in variables.iter().zip(env).enumerate() {
        let separator = if index == 0 { " where" } else { "," };
        write!(f, "{separator} {name} {binds} {}", names.display(&binding.value))?;
    }
    Ok(())
}

fn start(system: System, names: &ValueNames, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    names.definitions().try_for_each(|definition| writeln!(f, "{definition}"))?;
    match system {
        System::Model(Model::Siek) | System::Dialect(_) => f.write_str("assert "),
        System::Model(model) => write!(f, "assert[{}] ", model.name()),
        System::Subsumption(relation) | System::SyntaxDirected(relation) => {
            write!(f, "assert[{}] ", relation.name())
        }
        other => unreachable!("{other:?} has no form of claim"),
    }
}

/// Names for the variables of `env` that hide neither each other nor a definition in `term`.
pub(super) fn variable_names(env: &[&Binding], term: &Term) -> Vec<Name> {
    let mut taken: FxHashSet<Name> = walk::mentions(term).map(|def| def.name().clone()).collect();
    let inside_out = env.iter().rev().map(|binding| unused_name(&binding.name, &mut taken));
    let mut names: Vec<Name> = inside_out.collect();
    names.reverse();
    names
}
