//! Values and clauses as ML source.

use indexmap::IndexMap;
use tabulam_core::{Comparison, Kind, Operands, Term};
use tabulam_kernel::equational::{Claim, Clause, Equation, Former, Signature};
use tabulam_kernel::symbolic::{Value, Values};
use tabulam_syntax::{Name, excerpt};

use super::claim::TypeNames;
use crate::presentation::ml::{self, Tightness};
use crate::readback::Readback;

/// A value can be exponentially longer than its rows, so its text is cut after this many bytes.
const LONGEST: usize = 2_000;

/// Prints the values of one proof.
pub struct Notation<'n> {
    values: &'n Values,
    signature: &'n Signature,
    readback: Readback<'n>,
    /// The names of the first unknowns, which are the variables of the claim.
    variables: Vec<Name>,
    /// The names of the unknowns of the lemma at hand.
    names: IndexMap<Value, Name>,
}

impl<'n> Notation<'n> {
    /// Functions go by the names that `program` gives them.
    pub fn new<'t>(
        values: &'n Values,
        signature: &'n Signature,
        program: impl IntoIterator<Item = &'t Term>,
    ) -> Notation<'n> {
        Notation {
            values,
            signature,
            readback: Readback::new(values, program),
            variables: Vec::new(),
            names: IndexMap::new(),
        }
    }

    /// The same for a proof of this claim, whose variables keep their names.
    pub(super) fn of_claim(
        values: &'n Values,
        signature: &'n Signature,
        claim: &Claim,
    ) -> Notation<'n> {
        let program = [&claim.left, &claim.right].into_iter().chain(&claim.condition);
        let variables = claim.variables.iter().map(|(name, _)| name.clone()).collect();
        Notation { variables, ..Notation::new(values, signature, program) }
    }

    /// A clause as a claim to paste, after the local functions that it needs.
    pub fn assertion(&mut self, label: &str, clause: &Clause) -> String {
        self.start(clause.sides());
        let variables =
            self.names.iter().map(|(value, name)| format!(" ({name} : {})", self.type_of(*value)));
        let variables: String = variables.collect();
        let forall = if variables.is_empty() { variables } else { format!("forall{variables}. ") };
        let (left, right) = clause.conclusion;
        let tests = clause.premises.iter().filter(|(left, right)| left != right);
        let tests: Vec<String> = tests.map(|own| self.test(*own, Tightness::Compare)).collect();
        let condition =
            if tests.is_empty() { String::new() } else { format!(" where {}", tests.join(" && ")) };
        let sides = [left, right].map(|side| self.value(side, Tightness::If));
        format!(
            "{}assert[pure] \"{label}\" {forall}{} <~ {}{condition}",
            self.locals(),
            sides[0],
            sides[1]
        )
    }

    /// A clause as a sentence. The unknowns are named anew.
    pub fn clause(&mut self, clause: &Clause) -> String {
        self.start(clause.sides());
        let premises: Vec<String> = clause.premises.iter().map(|own| self.equation(*own)).collect();
        let conclusion = self.equation(clause.conclusion);
        if premises.is_empty() {
            conclusion
        } else {
            format!("if {} then {conclusion}", premises.join(" and "))
        }
    }

    /// Names the unknowns anew, these first.
    pub(super) fn start(&mut self, values: impl IntoIterator<Item = Value>) {
        self.names.clear();
        self.values.unknowns(values).into_iter().for_each(|unknown| self.name(unknown));
    }

    /// Gives an unknown a name that suits its type, unless it has one.
    pub(super) fn name(&mut self, unknown: Value) {
        let ty = self.signature.of_unknown(self.values, unknown).ok();
        let stems = match ty.map(|ty| (ty.0, self.signature.cases(ty))) {
            Some((Former::Arrow, _)) => ["f", "g", "h"],
            Some((Former::Int, _)) => ["x", "y", "z"],
            Some((_, cases)) => {
                match Vec::from_iter(cases.iter().map(|(own, _)| own.arity()))[..] {
                    [0, 1] | [1, 0] => ["n", "m", "k"],
                    [0, 2] | [2, 0] => ["xs", "ys", "zs"],
                    _ => ["a", "b", "c"],
                }
            }
            None => ["u", "v", "w"],
        };
        let numbered =
            (1..).flat_map(|number| stems.map(|stem| Name::from(format!("{stem}{number}"))));
        let given = self.values.number_of(unknown).and_then(|own| self.variables.get(own as usize));
        let mut free = given.cloned().into_iter().chain(stems.map(Name::from)).chain(numbered);
        let name = free.find(|name| {
            !self.readback.is_taken(name) && !self.names.values().any(|own| own == name)
        });
        self.names.entry(unknown).or_insert(name.unwrap_or_default());
    }

    /// Forgets the names of all but the first unknowns, and says how many had one.
    pub(super) fn keep_names(&mut self, count: usize) -> usize {
        self.names.truncate(count);
        self.names.len()
    }

    pub(super) fn equation(&mut self, (left, right): Equation) -> String {
        match left == right {
            true => format!("`{}` has a result", self.value(left, Tightness::Match)),
            false => format!("`{}`", self.test((left, right), Tightness::Match)),
        }
    }

    pub(super) fn value(&mut self, value: Value, place: Tightness) -> String {
        let term = self.term(value);
        self.text(&term, place)
    }

    /// The Boolean that says that an equation holds.
    fn test(&mut self, (left, right): Equation, place: Tightness) -> String {
        // A term counts its variables from the last, so all must be named before either is made.
        self.values.unknowns([left, right]).into_iter().for_each(|unknown| self.name(unknown));
        let (first, second) = (self.term(left), self.term(right));
        let test = match (self.values.truth(right), first.kind()) {
            (Some(true), _) => first,
            (
                Some(false),
                Kind::Compare(own @ (Comparison::Eq | Comparison::Lt), operands, left, right),
            ) => {
                let opposite = if *own == Comparison::Eq { Comparison::Ne } else { Comparison::Ge };
                Term::new(Kind::Compare(opposite, *operands, left.clone(), right.clone()))
            }
            (Some(false), _) => Term::branch(first, Term::boolean(false), Term::boolean(true)),
            (None, _) => Term::new(Kind::Compare(Comparison::Eq, Operands::Any, first, second)),
        };
        self.text(&test, place)
    }

    fn term(&mut self, value: Value) -> Term {
        self.values.unknowns([value]).into_iter().for_each(|unknown| self.name(unknown));
        self.readback.term(value, &Vec::from_iter(self.names.keys().copied()))
    }

    fn text(&self, term: &Term, place: Tightness) -> String {
        quotable(ml::term_at(term, &Vec::from_iter(self.names.values().cloned()), place))
    }

    /// The definitions of the local functions that have been printed, each with its line break.
    pub(super) fn locals(&self) -> String {
        self.readback.locals().map(|own| format!("{}\n", quotable(ml::definition(own)))).collect()
    }

    fn type_of(&self, unknown: Value) -> String {
        let ty = self.signature.of_unknown(self.values, unknown);
        ty.map_or_else(|_| "_".into(), |ty| TypeNames::declared(self.signature).ty(ty))
    }
}

/// Source that can stand between backticks. It has one only within a literal.
fn quotable(source: impl std::fmt::Display) -> String {
    excerpt(source, LONGEST).replace('`', "\\096")
}
