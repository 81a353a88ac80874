//! Prints types in the user's own names and aliases, with no name standing for two things.

use std::fmt;

use rustc_hash::FxHashSet;
use tabulam_syntax::{Name, deep, excerpt};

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
            let name = if kept { name.clone() } else { names.fresh(name) };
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

    fn fresh(&mut self, hint: &Name) -> Name {
        let primed = (0..=2).map(|primes| format!("{hint}{}", "'".repeat(primes)));
        let numbered = (self.taken.len()..).map(|number| format!("{hint}_{number}"));
        primed
            .chain(numbered)
            .map(Name::from)
            .find(|name| self.taken.insert(name.clone()))
            .expect("the candidates never run out")
    }

    fn write(&mut self, ty: &Type, f: &mut fmt::Formatter<'_>) -> fmt::Result {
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
                let name = self.fresh(hint);
                write!(f, "forall {name}. ")?;
                self.variables.push(name.clone());
                self.write(body, f)?;
                self.variables.pop();
                self.taken.remove(&name);
                Ok(())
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
