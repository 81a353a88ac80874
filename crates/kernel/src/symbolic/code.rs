//! The code of closures. Equal code is one [`CodeId`], so that a recursive function is the very
//! same value each time round.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tabulam_core::{Erased, Kind, Term};
use tabulam_syntax::Name;

/// The index of a [`Code`] in its [`Values`](super::Values).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CodeId(pub u32);

/// A function without its environment. Directly nested λs are one function of several parameters,
/// since passing any but the last does nothing.
#[derive(Clone)]
pub struct Code {
    /// A λ, a sealed term, or `let rec … in f` for one function of the group. A closure captures
    /// its free variables, by ascending index.
    pub term: Term,
    /// The name that it was first bound to.
    pub name: Option<Name>,
    /// The names of its parameters. A sealed term has one, which it does not bind.
    pub parameters: Vec<Name>,
    /// What is under the parameters.
    pub body: Term,
}

#[derive(Clone, Default)]
pub(super) struct Codes {
    all: IndexMap<Term, Code, FxBuildHasher>,
    /// By the address of a term and a place in its group. The term keeps the address its own.
    seen: FxHashMap<(usize, usize), (Term, CodeId)>,
}

impl Code {
    fn new(term: Term) -> Option<Code> {
        let (name, mut body) = match term.kind() {
            Kind::Lam(..) => (None, &term),
            Kind::LetRec(group, chosen) => {
                let Kind::Var(index) = chosen.kind() else { return None };
                let (name, function) = group.iter().rev().nth(*index as usize)?;
                (Some(name.clone()), function)
            }
            Kind::Erased(Erased::Seal, body) => {
                let (parameters, body) = (vec![Name::new_static("_")], body.clone());
                return Some(Code { term, name: None, parameters, body });
            }
            _ => return None,
        };
        let mut parameters = Vec::new();
        while let Kind::Lam(parameter, inner) = body.kind() {
            parameters.push(parameter.clone());
            body = inner;
        }
        let body = body.clone();
        (!parameters.is_empty()).then_some(Code { term, name, parameters, body })
    }

    /// How many values a closure captures.
    pub fn captures(&self) -> usize {
        self.term.free().len()
    }

    /// How many parts a call has: the captured values, and then the arguments.
    pub fn parts(&self) -> usize {
        self.captures() + self.parameters.len()
    }

    /// The functions that are defined together with this one, itself included, if it is recursive.
    pub fn group(&self) -> &[(Name, Term)] {
        if let Kind::LetRec(group, _) = self.term.kind() { group } else { &[] }
    }

    /// Whether its body mentions a function of its group.
    pub fn recurs(&self) -> bool {
        let first = self.parameters.len() as u32;
        (first..first + self.group().len() as u32).any(|index| self.body.uses(index))
    }

    /// Whether it is a sealed term.
    pub fn is_sealed(&self) -> bool {
        matches!(self.term.kind(), Kind::Erased(Erased::Seal, _))
    }
}

impl Codes {
    pub(super) fn get(&self, id: CodeId) -> Option<&Code> {
        self.all.get_index(id.0 as usize).map(|(_, code)| code)
    }

    /// The code of a λ or a sealed term, or of the function at this place in a `let rec`.
    pub(super) fn intern(&mut self, term: &Term, member: usize) -> Option<CodeId> {
        if let Some((_, id)) = self.seen.get(&(term.address(), member)) {
            return Some(*id);
        }
        let own = match term.kind() {
            Kind::LetRec(group, _) => {
                let index = group.len().checked_sub(member + 1)?;
                Term::new(Kind::LetRec(group.clone(), Term::var(index as u32)))
            }
            _ => term.clone(),
        };
        let entry = self.all.entry(own.clone());
        let id = CodeId(entry.index() as u32);
        entry.or_insert(Code::new(own)?);
        self.seen.insert((term.address(), member), (term.clone(), id));
        Some(id)
    }

    pub(super) fn name(&mut self, id: CodeId, name: &Name) {
        self.all[id.0 as usize].name.get_or_insert_with(|| name.clone());
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Code> {
        self.all.values()
    }
}
