//! Prints types in the user's own names and aliases, with no name standing for two things.

use std::fmt;

use rustc_hash::FxHashSet;
use tabulam_syntax::print::candidates;
use tabulam_syntax::{Name, deep, excerpt};
use tabulam_untyped::derivation::presentation::unused_name;

use super::{Type, TypeKind};

/// Distinct names for the type variables in scope.
#[derive(Clone, Default)]
pub(crate) struct TypeNames {
    /// Outermost first.
    variables: Vec<Name>,
    /// The variables and the aliases.
    taken: FxHashSet<Name>,
}

impl TypeNames {
    /// Names for printing `types` under these variables, listed outermost first. The innermost
    /// variable of each name keeps it, as in the source at that point; those it hides get primes.
    pub(crate) fn new<'a>(
        variables: impl DoubleEndedIterator<Item = &'a Name>,
        types: &[&Type],
    ) -> TypeNames {
        let mut names = TypeNames::default();
        let (mut pending, mut seen) = (types.to_vec(), FxHashSet::default());
        while let Some(ty) = pending.pop() {
            match (ty.alias(), ty.kind()) {
                _ if !seen.insert((ty, ty.spelling())) => {}
                (Some(alias), _) => {
                    names.taken.insert(alias.clone());
                    pending.extend(ty.arguments());
                }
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

    /// The name that [`TypeNames::enter`] would give.
    pub(crate) fn unused(&self, hint: &Name) -> Name {
        free_name(hint, &self.taken)
    }

    /// Brings a variable into scope, under a name that hides nothing.
    pub(crate) fn enter(&mut self, hint: &Name) -> Name {
        let name = self.unused(hint);
        self.taken.insert(name.clone());
        self.variables.push(name.clone());
        name
    }

    /// Takes the innermost variable out of scope.
    pub(crate) fn leave(&mut self) {
        self.variables.pop().map(|name| self.taken.remove(&name));
    }

    pub(crate) fn write(&mut self, ty: &Type, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(alias) = ty.alias() {
            f.write_str(alias)?;
            return ty.arguments().iter().try_for_each(|argument| {
                f.write_str(" ")?;
                let bracketed = !argument.arguments().is_empty() || argument.is_compound();
                deep(|| self.write_bracketed(argument, bracketed, f))
            });
        }
        deep(|| match ty.kind() {
            TypeKind::Nat => f.write_str("nat"),
            TypeKind::Var(index) => match self.variables.len().checked_sub(*index as usize + 1) {
                Some(level) => f.write_str(&self.variables[level]),
                None => write!(f, "#{}", *index as usize - self.variables.len()),
            },
            TypeKind::Arrow(input, output) => {
                self.write_bracketed(input, input.is_compound(), f)?;
                f.write_str(" -> ")?;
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

    /// Writes the type of a parameter, where the dot of a `forall` would be hard to tell from its own.
    pub(crate) fn write_annotation(
        &mut self,
        ty: &Type,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        self.write_bracketed(
            ty,
            ty.alias().is_none() && matches!(ty.kind(), TypeKind::Forall(..)),
            f,
        )
    }

    fn write_bracketed(
        &mut self,
        ty: &Type,
        bracketed: bool,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        f.write_str(if bracketed { "(" } else { "" })?;
        self.write(ty, f)?;
        f.write_str(if bracketed { ")" } else { "" })
    }
}

/// `hint` if it is not taken, and otherwise a name like it.
pub(crate) fn free_name(hint: &Name, taken: &FxHashSet<Name>) -> Name {
    candidates(hint, taken.len()).find(|name| !taken.contains(name)).expect("they never run out")
}

impl Type {
    /// Whether it prints with `->` or `forall` outermost.
    fn is_compound(&self) -> bool {
        self.alias().is_none() && matches!(self.kind(), TypeKind::Arrow(..) | TypeKind::Forall(..))
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        TypeNames::new([].iter(), &[self]).write(self, f)
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&excerpt(self, 4096))
    }
}
