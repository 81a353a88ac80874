//! Prints types in the user's own names and aliases, with no name standing for two things.

use std::fmt;

use rustc_hash::FxHashSet;
use tabulam_syntax::{Name, deep, excerpt};
use tabulam_untyped::derivation::presentation::unused_name;

use super::{Type, TypeKind};

/// Distinct names for the type variables in scope.
#[derive(Clone, Default)]
pub(crate) struct Names {
    /// Outermost first.
    variables: Vec<Name>,
    /// The variables and the aliases.
    taken: FxHashSet<Name>,
}

impl Names {
    /// Names for printing `types` under these variables, listed outermost first. The innermost
    /// variable of each name keeps it, as in the source at that point; those it hides get primes.
    pub(crate) fn new<'a>(
        variables: impl DoubleEndedIterator<Item = &'a Name>,
        types: &[&Type],
    ) -> Names {
        let mut names = Names::default();
        let (mut pending, mut seen) = (types.to_vec(), FxHashSet::default());
        while let Some(ty) = pending.pop() {
            match (ty.alias(), ty.kind()) {
                _ if !seen.insert((ty, ty.spelling())) => {}
                (Some(alias), _) => drop(names.taken.insert(alias.clone())),
                (_, TypeKind::Arrow(input, output)) => pending.extend([input, output]),
                (_, TypeKind::Forall(_, body)) => pending.push(body),
                (_, TypeKind::Nat | TypeKind::Var(_)) => {}
            }
        }
        let claimed: Vec<_> =
            variables.rev().map(|name| (name, names.taken.insert(name.clone()))).collect();
        for (name, kept) in claimed {
            let name = if kept { name.clone() } else { unused_name(name, &mut names.taken) };
            names.variables.push(name);
        }
        names.variables.reverse();
        names
    }

    /// The name of each variable, outermost first.
    pub(crate) fn variables(&self) -> &[Name] {
        &self.variables
    }

    pub(crate) fn display<'a>(&'a self, ty: &'a Type) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| self.clone().write(ty, f))
    }

    /// The start of the type's text, short enough for a message.
    pub(crate) fn excerpt(&self, ty: &Type) -> String {
        excerpt(self.display(ty), 200)
    }

    /// Brings a variable into scope, under a name that hides nothing.
    pub(crate) fn enter(&mut self, hint: &Name) -> Name {
        let name = unused_name(hint, &mut self.taken);
        self.variables.push(name.clone());
        name
    }

    /// Takes the innermost variable out of scope.
    pub(crate) fn leave(&mut self) {
        self.variables.pop().map(|name| self.taken.remove(&name));
    }

    pub(crate) fn write(&mut self, ty: &Type, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(alias) = ty.alias() {
            return f.write_str(alias);
        }
        deep(|| match ty.kind() {
            TypeKind::Nat => f.write_str("nat"),
            TypeKind::Var(index) => match self.variables.len().checked_sub(*index as usize + 1) {
                Some(level) => f.write_str(&self.variables[level]),
                None => write!(f, "#{}", *index as usize - self.variables.len()),
            },
            TypeKind::Arrow(input, output) => {
                let atomic = input.alias().is_some()
                    || matches!(input.kind(), TypeKind::Nat | TypeKind::Var(_));
                f.write_str(if atomic { "" } else { "(" })?;
                self.write(input, f)?;
                f.write_str(if atomic { " -> " } else { ") -> " })?;
                self.write(output, f)
            }
            TypeKind::Forall(hint, body) => {
                let name = self.enter(hint);
                let written = write!(f, "forall {name}. ").and_then(|()| self.write(body, f));
                self.leave();
                written
            }
        })
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Names::new([].iter(), &[self]).write(self, f)
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&excerpt(self, 4096))
    }
}
