//! Turns symbolic values back into core terms, so that they can be printed as source.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::{Comparison, Definition, Kind, Operands, Term};
use tabulam_kernel::arithmetic::{Atom, Poly};
use tabulam_kernel::symbolic::{Code, CodeId, Head, Question, Value, Values};
use tabulam_syntax::{Int, Name, Op, deep};

/// Reads the values of one proof, in which each function has one name and each name one function.
pub struct Readback<'v> {
    values: &'v Values,
    /// The program's definitions, by their bodies.
    defined: FxHashMap<Term, Definition>,
    taken: FxHashSet<Name>,
    locals: IndexMap<CodeId, Definition>,
}

impl<'v> Readback<'v> {
    /// A function that is one of the definitions that `program` reaches goes by that name.
    pub fn new<'t>(
        values: &'v Values,
        program: impl IntoIterator<Item = &'t Term>,
    ) -> Readback<'v> {
        let mut readback = Readback {
            values,
            defined: FxHashMap::default(),
            taken: FxHashSet::default(),
            locals: IndexMap::new(),
        };
        let (mut pending, mut seen) = (Vec::from_iter(program), FxHashSet::default());
        pending.reverse();
        while let Some(term) = pending.pop() {
            if !seen.insert(term.address()) {
                continue;
            }
            if let Kind::Def(definition) = term.kind() {
                readback.defined.entry(definition.body().clone()).or_insert(definition.clone());
                readback.taken.insert(definition.name().clone());
                pending.push(definition.body());
            }
            pending.extend(term.kind().children().map(|child| child.term));
        }
        readback
    }

    /// The term for a value. Its unknowns and cells must be among `variables`, outermost first.
    pub fn term(&mut self, value: Value, variables: &[Value]) -> Term {
        let mut terms: FxHashMap<Value, Term> =
            variables.iter().rev().copied().zip((0..).map(Term::var)).collect();
        for value in self.values.within([value]) {
            if !terms.contains_key(&value) {
                let term = self.node(value, &terms);
                terms.insert(value, term);
            }
        }
        terms[&value].clone()
    }

    /// The local functions that have been read, each as a function of what it captures.
    pub fn locals(&self) -> impl Iterator<Item = &Definition> {
        self.locals.values()
    }

    /// Whether some function goes by this name.
    pub fn is_taken(&self, name: &str) -> bool {
        self.taken.contains(name)
            || self.values.codes().any(|code| code.name.as_deref() == Some(name))
    }

    fn node(&mut self, value: Value, terms: &FxHashMap<Value, Term>) -> Term {
        let parts: Vec<Term> =
            self.values.parts(value).iter().map(|part| terms[part].clone()).collect();
        match (self.values.head(value), &parts[..]) {
            (Head::Number(poly), _) => polynomial(poly, terms),
            (Head::Construct(constructor), _) => Term::construct(constructor.clone(), parts),
            (Head::Closure(code) | Head::Call(code), _) => self.function(*code, parts),
            (Head::Apply, [function, argument]) => Term::app(function.clone(), argument.clone()),
            (Head::Ask(question), [left, right]) => {
                let test =
                    if *question == Question::Less { Comparison::Lt } else { Comparison::Eq };
                Term::new(Kind::Compare(test, Operands::Any, left.clone(), right.clone()))
            }
            (Head::Unknown(_) | Head::Cell(_) | Head::Apply | Head::Ask(_), _) => Term::unit(),
        }
    }

    fn function(&mut self, id: CodeId, parts: Vec<Term>) -> Term {
        let code = self.values.code(id);
        if let Some(definition) = self.defined.get(&code.term).or(self.locals.get(&id)) {
            return Term::call(Term::def(definition.clone()), parts);
        }
        let closed = closed(code);
        let is_word =
            |name: &&Name| name.starts_with(|first: char| first.is_alphabetic()) && *name != "not";
        let Some(mut name) = code.name.as_ref().filter(is_word).cloned() else {
            return parts.iter().fold(closed, applied);
        };
        while !self.taken.insert(name.clone()) {
            name = format!("{name}'").into();
        }
        self.locals.extend(Definition::new(name, closed).map(|definition| (id, definition)));
        self.function(id, parts)
    }
}

/// The code as a function of what it captures.
fn closed(code: &Code) -> Term {
    let free = code.term.free();
    let body = code.term.substitute(|index| {
        Term::var((free.len() - 1 - free.partition_point(|own| *own < index)) as u32)
    });
    free.iter().fold(body, |body, _| Term::lam("c", body))
}

/// The application, with the argument put into a λ, and a `let` that does nothing left out.
fn applied(function: Term, argument: &Term) -> Term {
    let Kind::Lam(_, body) = function.kind() else { return Term::app(function, argument.clone()) };
    let body = body.instantiate(argument);
    match body.kind() {
        Kind::Let(_, bound, rest) if matches!(bound.kind(), Kind::Num(_)) && !rest.uses(0) => {
            rest.instantiate(bound)
        }
        _ => body,
    }
}

fn polynomial(poly: &Poly, terms: &FxHashMap<Value, Term>) -> Term {
    let mut summands: Vec<_> = poly.terms().iter().collect();
    summands.sort_by_key(|(monomial, coefficient)| (*coefficient < Int::ZERO, monomial.is_empty()));
    let mut sum = None;
    for (monomial, coefficient) in summands {
        let subtracts = sum.is_some() && *coefficient < Int::ZERO;
        let scale = if subtracts { -coefficient } else { coefficient.clone() };
        let factors = monomial.iter().map(|atom| match atom {
            Atom::Unknown(unknown) => terms[&Value(unknown.0)].clone(),
            Atom::Quotient(parts) => deep(|| {
                Term::prim(Op::Div, polynomial(&parts.0, terms), polynomial(&parts.1, terms))
            }),
        });
        let scale = (scale != Int::ONE).then(|| Term::num(scale));
        let product =
            scale.into_iter().chain(factors).reduce(|left, right| Term::prim(Op::Mul, left, right));
        let product = product.unwrap_or_else(|| Term::num(1));
        sum = Some(sum.map_or(product.clone(), |sum| {
            Term::prim(if subtracts { Op::Sub } else { Op::Add }, sum, product)
        }));
    }
    sum.unwrap_or_else(|| Term::num(0))
}
