//! Writes symbolic values as terms, with readable names for the unknowns.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use tabulam_core as core;
use tabulam_kernel::arithmetic::{Atom, Constraint, Poly, Test, Unknown};
use tabulam_kernel::simulation::{
    Call, Claim, ClosureId, CodeId, CodeKind, Domain, Fact, Goal, LawForm, Store, Sym,
};
use tabulam_syntax::{Int, Kind, Name, Op, Term, deep, excerpt};

use super::{Source, opening, sign};

/// Gives each unknown one name, however often it is printed.
pub struct Printer<'s> {
    store: &'s Store,
    domain: Domain,
    source: Source,
    hints: FxHashMap<Unknown, Name>,
    /// The unknown at position `i` is the term's variable `i`.
    names: IndexMap<Unknown, Name>,
    /// The code of a definition that has been given so many arguments.
    definitions: FxHashMap<&'s core::Term, (&'s core::Definition, u32, ClosureId)>,
    closures: FxHashMap<ClosureId, Term>,
    /// The code of each recursive function that has been given a name.
    generators: IndexSet<CodeId>,
    audience: Audience,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Audience {
    /// The text is short, and a local function goes by its name.
    Person,
    /// The text reads back.
    Parser,
}

/// Stands for text that is left out. The unknowns just below it stand for recursive functions.
const ELIDED: Unknown = Unknown(u32::MAX);

const MAX_TEXT: usize = 160;
const MAX_PASTED_TEXT: usize = 4000;
const MAX_PARAMETERS: u32 = 8;

impl<'s> Printer<'s> {
    /// A printer for the values of a store, which names unknowns after their `hints`.
    #[expect(
        clippy::mutable_key_type,
        reason = "a term keeps its free variables, which it does not hash"
    )]
    pub fn new(
        domain: Domain,
        store: &'s Store,
        hints: impl IntoIterator<Item = (Unknown, Name)>,
    ) -> Printer<'s> {
        let mut known: Vec<_> = store.definitions.iter().collect();
        known.sort_by_key(|(definition, _)| (definition.name(), definition.digest()));
        let mut definitions = FxHashMap::default();
        for (definition, value) in known {
            let Sym::Closure(id) = *value else { continue };
            let mut term = &store.code(store.closure(id).code).term;
            for given in 0..MAX_PARAMETERS {
                let Some(body) = body_of(term) else { break };
                definitions.entry(term).or_insert((definition, given, id));
                term = body;
            }
        }
        let (source, names, closures, generators) = Default::default();
        let (hints, audience) = (hints.into_iter().collect(), Audience::Person);
        Printer { store, domain, source, hints, names, definitions, closures, generators, audience }
    }

    /// The unknowns that have a name, given one or none for each in turn.
    pub fn hints(names: &[Option<Name>]) -> impl Iterator<Item = (Unknown, Name)> {
        (0..).map(Unknown).zip(names).filter_map(|(unknown, name)| Some((unknown, name.clone()?)))
    }

    /// Names definitions as the claim is written. Of two with one name, that of the left side keeps it.
    pub fn about(mut self, claim: &Claim) -> Printer<'s> {
        self.source.term(&claim.left);
        self.source.term(&claim.right);
        self
    }

    /// Frees the names for other unknowns.
    pub fn forget(&mut self) {
        self.names.clear();
        self.closures.clear();
    }

    /// Names `unknown` as near to `hint` as is free, unless it has a name.
    fn name(&mut self, unknown: Unknown, hint: Option<Name>) -> Name {
        if let Some(name) = self.names.get(&unknown) {
            return name.clone();
        }
        let letters = "abcdeuvw".chars().map(String::from);
        let candidates: Box<dyn Iterator<Item = String>> = match hint {
            Some(hint) => Box::new(
                [hint.to_string()].into_iter().chain((1..).map(move |i| format!("{hint}{i}"))),
            ),
            None => Box::new(letters.chain((self.names.len()..).map(|i| format!("r{i}")))),
        };
        let mut free = candidates.map(Name::from).filter(|name| {
            !self.names.values().any(|own| own == name) && !self.source.names().contains(name)
        });
        let name = free.next().expect("the candidates never run out");
        self.names.insert(unknown, name.clone());
        name
    }

    /// A value as a term.
    pub fn value(&mut self, value: &Sym) -> String {
        let term = self.term(value);
        self.text(&term)
    }

    /// A call as a term.
    pub fn call(&mut self, call: &Call) -> String {
        let term = self.call_term(call);
        self.text(&term)
    }

    fn call_term(&mut self, call: &Call) -> Term {
        let function = self.term(&call.function);
        let forced = self.store.is_suspension(&call.function)
            || (self.domain.by_name() && call.argument == Sym::zero());
        if forced { function } else { Term::app(function, self.term(&call.argument)) }
    }

    /// A term whose variables have these names, outermost first.
    pub(super) fn open_term(&mut self, term: &core::Term, names: &[Name]) -> String {
        excerpt(self.source.term(term).folded(names), MAX_TEXT)
    }

    /// What a law says of `call`, given its `simpler` calls.
    pub(super) fn law(&mut self, call: &Call, form: &LawForm, simpler: &[Call]) -> String {
        let left = self.call(call);
        let calls: Vec<Term> = simpler.iter().map(|own| self.call_term(own)).collect();
        let right = match form {
            LawForm::Same(_) => calls.into_iter().next(),
            LawForm::Continuation(own) => {
                calls.into_iter().next().map(|call| Term::app(self.variable(*own), call))
            }
            LawForm::Sum(constant, parts) => {
                let constant = (!constant.is_zero()).then(|| self.poly(constant));
                let parts = parts.iter().zip(calls).map(|((own, _), call)| {
                    match *own == Poly::constant(1) {
                        true => call,
                        false => Term::prim(Op::Mul, self.poly(own), call),
                    }
                });
                constant.into_iter().chain(parts).reduce(|a, b| Term::prim(Op::Add, a, b))
            }
        };
        format!("{left} = {}", self.text(&right.unwrap_or_else(|| Term::num(0))))
    }

    /// A goal as a claim that can be pasted. Each of its facts becomes a `let`, or else a condition.
    pub fn claim(
        &mut self,
        Goal { path, result, right, .. }: &Goal,
        mentioned: &IndexSet<Unknown>,
    ) -> String {
        self.forget();
        self.audience = Audience::Parser;
        let (mut bound, mut lets, mut conditions) = (Vec::new(), Vec::new(), Vec::new());
        for Fact { call, result, .. } in &path.facts {
            let call = self.call(call);
            match result.as_unknown().filter(|own| !mentioned.contains(own) && !bound.contains(own))
            {
                Some(own) => {
                    bound.push(own);
                    lets.push(format!("{} = {call}", self.value(result)));
                }
                None if path.number(result).is_some() => {
                    conditions
                        .push((format!("({call}) == {}", self.value(result)), !bound.is_empty()));
                }
                None => {}
            }
        }
        for constraint in path.constraints.iter().filter(|own| own.truth().is_none()) {
            let is_inner = constraint.poly.any_unknown(&mut |own| bound.contains(&own));
            conditions.push((self.constraint(constraint), is_inner));
        }
        let all =
            |inner: bool| match &Vec::from_iter(conditions.iter().filter(|own| own.1 == inner))[..]
            {
                [] => None,
                [(only, _)] => Some(only.clone()),
                several => Some(
                    Vec::from_iter(several.iter().map(|(own, _)| format!("({own})"))).join(" * "),
                ),
            };
        let mut left = self.value(result);
        if let Some(condition) = all(true) {
            left = format!("if {condition} then {left} else 0 / 0");
        }
        if !lets.is_empty() {
            left = format!("let {} in {left}", lets.join("; "));
        }
        let right = if right.function == Call::nothing().function {
            "0 / 0".into()
        } else {
            self.call(right)
        };
        let mut variables: Vec<_> =
            self.names.iter().filter(|(own, _)| !bound.contains(own) && **own != ELIDED).collect();
        variables.sort();
        let variables = variables
            .into_iter()
            .map(|(own, name)| (name, path.number(&Sym::Unknown(*own)).is_some()));
        let condition = all(false).map(|own| format!(" where {own}")).unwrap_or_default();
        self.audience = Audience::Person;
        format!(
            "{}{left} {} {right}{condition}",
            opening(self.domain, variables),
            sign(self.domain, false)
        )
    }

    /// `result in call`
    pub fn fact(&mut self, fact: &Fact) -> String {
        let call = self.call(&fact.call);
        format!("{} in {call}", self.value(&fact.result))
    }

    /// A comparison, with no term negated.
    pub fn constraint(&mut self, Constraint { poly, test }: &Constraint) -> String {
        let side = |positive: bool| {
            let terms =
                poly.varying_terms().iter().filter(|(_, own)| (*own > Int::ZERO) == positive);
            Poly::from_terms(terms.cloned())
        };
        let (left, right) = (side(true), (-&side(false)).plus(-poly.constant_term()));
        let (op, flipped) = match test {
            Test::Zero => (Op::Eq, Op::Eq),
            Test::NonZero => (Op::Ne, Op::Ne),
            Test::NonNegative => (Op::Ge, Op::Le),
        };
        let term = match left.is_zero() {
            true => Term::prim(flipped, self.poly(&-&side(false)), Term::num(poly.constant_term())),
            false => Term::prim(op, self.poly(&left), self.poly(&right)),
        };
        self.text(&term)
    }

    fn text(&self, term: &Term) -> String {
        excerpt(term.folded(&Vec::from_iter(self.names.values().rev().cloned())), self.room())
    }

    fn room(&self) -> usize {
        if self.audience == Audience::Person { MAX_TEXT } else { MAX_PASTED_TEXT }
    }

    fn term(&mut self, value: &Sym) -> Term {
        match value {
            Sym::Num(poly) => self.poly(poly),
            Sym::Unknown(unknown) => self.variable(*unknown),
            Sym::Closure(id) if let Some(term) = self.closures.get(id) => term.clone(),
            Sym::Closure(id) => {
                let term = deep(|| {
                    let named = self.defined(*id).or_else(|| self.recursive(*id));
                    named.unwrap_or_else(|| self.spelled_out(*id))
                });
                self.closures.insert(*id, term.clone());
                term
            }
        }
    }

    /// The closure as a defined name applied to its first arguments, if it is that.
    fn defined(&mut self, id: ClosureId) -> Option<Term> {
        let closure = self.store.closure(id);
        let code = self.store.code(closure.code);
        let (definition, given, whole) =
            *self.definitions.get(&code.term).filter(|_| code.entry == CodeKind::Lambda)?;
        let free = code.term.free();
        let parameters = free.iter().filter(|&&index| index < given).count();
        let own = self.store.closure(whole);
        closure.captured[parameters..]
            .iter()
            .all(|part| own.captured.contains(part))
            .then_some(())?;
        let function = Term::new(Kind::Def(self.source.definition(definition)));
        Some(self.applied(function, id, given))
    }

    /// The closure as the name that `rec` or `Z` gave a function, with its first arguments.
    fn recursive(&mut self, id: ClosureId) -> Option<Term> {
        let (store, closure) = (self.store, self.store.closure(id));
        if let Some(generator) = generator_of(store, &Sym::Closure(id)) {
            return self.function_of(generator);
        }
        let code = store.code(closure.code);
        code.term.free().iter().zip(&closure.captured).find_map(|(&given, part)| {
            let generator = generator_of(store, part).filter(|_| given < MAX_PARAMETERS)?;
            let whole = &store.code(store.closure(generator).code).term;
            (*(0..=given).try_fold(whole, |term, _| body_of(term))? == code.term).then_some(())?;
            let function = self.function_of(generator)?;
            Some(self.applied(function, id, given))
        })
    }

    /// The fixed point of `\name. e`. The unknowns that it captures are shown as arguments.
    fn function_of(&mut self, generator: ClosureId) -> Option<Term> {
        let (store, closure) = (self.store, self.store.closure(generator));
        let core::Kind::Lam(name, body) = store.code(closure.code).term.kind() else { return None };
        let is_closed = store.is_ground(&Sym::Closure(generator));
        let head = match self.definitions.get(body).copied() {
            Some((definition, 0, _)) if is_closed || self.audience == Audience::Person => {
                Term::new(Kind::Def(self.source.definition(definition)))
            }
            _ if self.audience == Audience::Parser => {
                return Some(Term::app(Term::z(), self.term(&Sym::Closure(generator))));
            }
            _ => {
                let stand_in =
                    Unknown(ELIDED.0 - 1 - self.generators.insert_full(closure.code).0 as u32);
                self.name(stand_in, Some(name.clone()));
                self.variable(stand_in)
            }
        };
        let open = closure.captured.iter().filter(|part| !store.is_ground(part));
        Some(open.fold(head, |function, part| Term::app(function, self.term(part))))
    }

    /// `function` applied to the `given` arguments that the closure has taken.
    fn applied(&mut self, function: Term, id: ClosureId, given: u32) -> Term {
        let closure = self.store.closure(id);
        let free = self.store.code(closure.code).term.free();
        // An argument that the rest of the function does not use may be anything.
        let argument = |index| {
            free.binary_search(&index).map_or(Sym::zero(), |at| closure.captured[at].clone())
        };
        (0..given)
            .rev()
            .fold(function, |function, index| Term::app(function, self.term(&argument(index))))
    }

    fn spelled_out(&mut self, id: ClosureId) -> Term {
        let closure = self.store.closure(id);
        let code = self.store.code(closure.code);
        let captured: Vec<Term> = closure.captured.iter().map(|part| self.term(part)).collect();
        let whole = |index| {
            captured[code.term.free().binary_search(&index).expect("it was captured")].clone()
        };
        // Only the start of the text is shown, so the rest need not be built.
        let size = captured.iter().fold(0u64, |size, part| size.saturating_add(part.size()));
        if size > 8 * self.room() as u64 {
            self.elided()
        } else {
            self.source.term(&code.term).substitute(whole)
        }
    }

    fn elided(&mut self) -> Term {
        self.names.insert(ELIDED, "...".into());
        self.variable(ELIDED)
    }

    fn variable(&mut self, unknown: Unknown) -> Term {
        self.name(unknown, self.hints.get(&unknown).cloned());
        Term::var(self.names.get_index_of(&unknown).expect("it was just named") as u32)
    }

    fn poly(&mut self, poly: &Poly) -> Term {
        let mut terms = poly.terms().to_vec();
        terms.sort_by_key(|(monomial, own)| (*own < Int::ZERO, std::cmp::Reverse(monomial.len())));
        let mut sum: Option<Term> = None;
        for (monomial, coefficient) in terms.into_iter().take(self.room()) {
            let subtracted = coefficient < Int::ZERO && sum.is_some();
            let (op, scale) =
                if subtracted { (Op::Sub, -coefficient) } else { (Op::Add, coefficient) };
            let number = (monomial.is_empty() || !scale.is_one()).then(|| Term::num(scale));
            let factors = number.into_iter().chain(monomial.iter().map(|atom| self.atom(atom)));
            let product = factors.reduce(|a, b| Term::prim(Op::Mul, a, b));
            sum = sum.into_iter().chain(product).reduce(|a, b| Term::prim(op, a, b));
        }
        sum.unwrap_or_else(|| Term::num(0))
    }

    fn atom(&mut self, atom: &Atom) -> Term {
        match atom {
            Atom::Unknown(unknown) => self.variable(*unknown),
            Atom::Quotient(parts) => Term::prim(Op::Div, self.poly(&parts.0), self.poly(&parts.1)),
        }
    }
}

/// The `f` of `Z f`, if `value` is the `\v. x x v` by which its result calls itself.
fn generator_of(store: &Store, value: &Sym) -> Option<ClosureId> {
    let only_captured = |value: &Sym| match value {
        Sym::Closure(id) if let [only] = &store.closure(*id).captured[..] => Some(only.clone()),
        _ => None,
    };
    let again = core::Term::call(core::Term::var(1), [1, 0].map(core::Term::var));
    (*body_of(&store.code(store.code_of(value)?).term)? == again).then_some(())?;
    if let Sym::Closure(id) = only_captured(&only_captured(value)?)? { Some(id) } else { None }
}

fn body_of(lambda: &core::Term) -> Option<&core::Term> {
    if let core::Kind::Lam(_, body) = lambda.kind() { Some(body) } else { None }
}
