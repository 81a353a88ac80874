//! What one run has found out about the unknowns.

use std::collections::BTreeMap;
use std::rc::Rc;

use tabulam_kernel::arithmetic::{Constraint, Poly, Unknown};
use tabulam_kernel::simulation::{self as kernel, Call, Fuel, Sort, Sym};

/// The conditions under which a run takes place. A copy shares them until it is changed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Path {
    sorts: Rc<BTreeMap<Unknown, Sort>>,
    constraints: Rc<Vec<Constraint>>,
    facts: Rc<Vec<Fact>>,
    /// Whether no closure has been entered since the last fact was recorded.
    pub(super) ends_in_fact: bool,
}

/// "This call gave this result." With an unknown function it is an entry of that function's table.
/// With a closure it is a *folded* call, which was not run because it is recursive.
#[derive(Clone, Debug)]
pub(crate) struct Fact {
    /// How the kernel is told of it.
    pub(crate) label: Unknown,
    pub(crate) call: Call,
    /// An unknown or a number.
    pub(crate) result: Sym,
    pub(crate) fuel: Fuel,
    /// Whether the call is of an unknown program, and gives no more than the result.
    pub(crate) exact: bool,
    pub(crate) stage: Stage,
    /// How many unfoldings led to it.
    pub(crate) age: u32,
}

/// What a proof has done with a fact. It stays true throughout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    /// Nothing yet.
    Recorded,
    /// It is the conclusion of a lemma.
    Derived,
    /// A lemma has drawn its conclusion from it.
    Rewritten,
    /// The facts of its body have been added.
    Unfolded,
    /// Its function was unknown and is now a closure, so it is waiting to be run.
    Runnable,
}

impl Fact {
    /// That a call gave a new unknown.
    pub(crate) fn recorded(label: Unknown, call: Call, fuel: Fuel) -> Fact {
        let result = Sym::Unknown(label);
        Fact { label, call, result, fuel, exact: false, stage: Stage::Recorded, age: 0 }
    }

    pub(crate) fn is_folded(&self) -> bool {
        self.call.function.is_closure()
    }

    /// Whether no other fact says what it says.
    pub(crate) fn is_live(&self) -> bool {
        matches!(self.stage, Stage::Recorded | Stage::Derived)
    }

    pub(crate) fn parts(&self) -> [&Sym; 3] {
        [&self.call.function, &self.call.argument, &self.result]
    }
}

impl Path {
    pub(crate) fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    pub(crate) fn constraints_mut(&mut self) -> &mut Vec<Constraint> {
        Rc::make_mut(&mut self.constraints)
    }

    pub(crate) fn with(mut self, constraint: Constraint) -> Path {
        self.constraints_mut().push(constraint);
        self
    }

    pub(crate) fn facts(&self) -> &[Fact] {
        &self.facts
    }

    pub(crate) fn facts_mut(&mut self) -> &mut Vec<Fact> {
        Rc::make_mut(&mut self.facts)
    }

    pub(crate) fn sort(&self, unknown: Unknown) -> Option<Sort> {
        self.sorts.get(&unknown).copied()
    }

    pub(crate) fn sort_of(&self, value: &Sym) -> Option<Sort> {
        match value {
            Sym::Num(_) => Some(Sort::Number),
            Sym::Unknown(unknown) => self.sort(*unknown),
            Sym::Closure(_) => Some(Sort::Function),
        }
    }

    /// The value as a number, if it is known to be one.
    pub(crate) fn number(&self, value: &Sym) -> Option<Poly> {
        match value {
            Sym::Num(poly) => Some(poly.clone()),
            Sym::Unknown(own) if self.sort(*own) == Some(Sort::Number) => Some((*own).into()),
            _ => None,
        }
    }

    /// Narrows the path to where `value` has this sort. False if it is known to have the other.
    pub(crate) fn assume_sort(&mut self, value: &Sym, sort: Sort) -> bool {
        if let (Sym::Unknown(unknown), None) = (value, self.sort_of(value)) {
            Rc::make_mut(&mut self.sorts).insert(*unknown, sort);
        }
        self.sort_of(value) == Some(sort)
    }

    pub(crate) fn assume_number(&mut self, value: &Sym) -> Option<Poly> {
        self.assume_sort(value, Sort::Number);
        self.number(value)
    }

    pub(crate) fn assume_function(&mut self, value: &Sym) -> bool {
        self.assume_sort(value, Sort::Function)
    }

    /// The path as it is shown to a user, without the facts that others have replaced.
    pub(crate) fn stated(&self) -> kernel::Path {
        let mut path = kernel::Path::default();
        path.sorts.extend(self.sorts.iter().map(|(unknown, sort)| (*unknown, Some(*sort))));
        path.constraints.extend_from_slice(&self.constraints);
        for fact in self.facts.iter().filter(|fact| fact.is_live()) {
            let Fact { label, call, result, fuel, exact, .. } = fact.clone();
            path.facts.push(kernel::Fact { label, call, result, fuel, exact });
        }
        path
    }

    /// About what copying it costs.
    pub(crate) fn weight(&self) -> u64 {
        (self.sorts.len() + self.constraints.len() + self.facts.len()) as u64 / 4
    }
}
