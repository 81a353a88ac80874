//! Writes symbolic values as terms, with readable names for the unknowns.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use tabulam_syntax::{Definition, Int, Kind, Name, Op, Term, deep};

use super::store::ClosureId;
use super::{Call, CodeId, Engine, Fact, Sym};
use tabulam_kernel::arithmetic::{Atom, Constraint, Poly, Test, Unknown};

/// Gives each unknown one name, however often it is printed.
pub(crate) struct Printer<'e, 'm> {
    engine: &'e Engine<'m>,
    /// The unknown at position `i` is the term's variable `i`.
    names: IndexMap<Unknown, Name>,
    /// The code of a definition that has been given so many arguments.
    definitions: FxHashMap<CodeId, (Definition, u32, ClosureId)>,
    closures: FxHashMap<ClosureId, Term>,
    /// The code of each recursive function that has been given a name.
    generators: IndexSet<CodeId>,
}

/// Stands for text that is left out. The unknowns just below it stand for recursive functions.
const ELIDED: Unknown = Unknown(u32::MAX);

const MAX_TEXT: usize = 160;
const MAX_PARAMETERS: u32 = 8;

impl<'e, 'm> Printer<'e, 'm> {
    pub(crate) fn new(engine: &'e Engine<'m>) -> Printer<'e, 'm> {
        let mut known: Vec<_> = engine.known_definitions.iter().collect();
        known.sort_by_key(|(definition, _)| (definition.name(), definition.digest()));
        let mut definitions = FxHashMap::default();
        for (definition, value) in known {
            let Sym::Closure(id) = *value else { continue };
            let mut term = &engine.code(engine.closure(id).code).term;
            for given in 0..MAX_PARAMETERS {
                let Kind::Lam(_, body) = term.kind() else { break };
                if let Some(code) = engine.known_code(term) {
                    definitions.entry(code).or_insert((definition.clone(), given, id));
                }
                term = body;
            }
        }
        let (names, closures, generators) = Default::default();
        Printer { engine, names, definitions, closures, generators }
    }

    /// Frees the names for other unknowns.
    pub(crate) fn forget(&mut self) {
        self.names.clear();
        self.closures.clear();
    }

    /// Names `unknown` as near to `hint` as is free, unless it has a name.
    pub(crate) fn name(&mut self, unknown: Unknown, hint: Option<Name>) -> Name {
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
        let mut free =
            candidates.map(Name::from).filter(|name| !self.names.values().any(|own| own == name));
        let name = free.next().expect("the candidates never run out");
        self.names.insert(unknown, name.clone());
        name
    }

    pub(crate) fn value(&mut self, value: &Sym) -> String {
        let term = self.term(value);
        self.text(&term)
    }

    pub(crate) fn call(&mut self, call: &Call) -> String {
        let function = self.term(&call.function);
        let forced = self.engine.is_suspension(&call.function)
            || (self.engine.by_name() && call.argument == Sym::zero());
        let term = if forced { function } else { Term::app(function, self.term(&call.argument)) };
        self.text(&term)
    }

    pub(crate) fn fact(&mut self, fact: &Fact) -> String {
        let call = self.call(&fact.call);
        format!("{} in {call}", self.value(&fact.result))
    }

    pub(crate) fn constraint(&mut self, Constraint { poly, test }: &Constraint) -> String {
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
        term.excerpt(&self.names.values().rev().cloned().collect::<Vec<_>>(), MAX_TEXT)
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
        let closure = self.engine.closure(id);
        let (definition, given, whole) = self.definitions.get(&closure.code)?.clone();
        let free = self.engine.code(closure.code).free.clone();
        let parameters = free.iter().filter(|&&index| index < given).count();
        let own = self.engine.closure(whole);
        closure.captured[parameters..]
            .iter()
            .all(|part| own.captured.contains(part))
            .then_some(())?;
        Some(self.applied(Term::new(Kind::Def(definition)), id, given))
    }

    /// The closure as the name that `rec` or `Z` gave a function, with its first arguments.
    fn recursive(&mut self, id: ClosureId) -> Option<Term> {
        let (engine, closure) = (self.engine, self.engine.closure(id));
        if let Some(generator) = generator_of(engine, &Sym::Closure(id)) {
            return self.function_of(generator);
        }
        let code = engine.code(closure.code);
        code.free.iter().zip(&closure.captured).find_map(|(&given, part)| {
            let generator = generator_of(engine, part).filter(|_| given < MAX_PARAMETERS)?;
            let whole = &engine.code(engine.closure(generator).code).term;
            (*(0..=given).try_fold(whole, |term, _| body_of(term))? == code.term).then_some(())?;
            let function = self.function_of(generator)?;
            Some(self.applied(function, id, given))
        })
    }

    /// The fixed point of `\name. e`. The unknowns that it captures are shown as arguments.
    fn function_of(&mut self, generator: ClosureId) -> Option<Term> {
        let (engine, closure) = (self.engine, self.engine.closure(generator));
        let Kind::Lam(name, body) = engine.code(closure.code).term.kind() else { return None };
        let head = match engine.known_code(body).and_then(|code| self.definitions.get(&code)) {
            Some((definition, 0, _)) => Term::new(Kind::Def(definition.clone())),
            _ => {
                let stand_in =
                    Unknown(ELIDED.0 - 1 - self.generators.insert_full(closure.code).0 as u32);
                self.name(stand_in, Some(name.clone()));
                self.variable(stand_in)
            }
        };
        let open = closure.captured.iter().filter(|part| !engine.is_ground(part));
        Some(open.fold(head, |function, part| Term::app(function, self.term(part))))
    }

    /// `function` applied to the `given` arguments that the closure has taken.
    fn applied(&mut self, function: Term, id: ClosureId, given: u32) -> Term {
        let closure = self.engine.closure(id);
        let free = &self.engine.code(closure.code).free;
        // An argument that the rest of the function does not use may be anything.
        let argument = |index| {
            free.binary_search(&index).map_or(Sym::zero(), |at| closure.captured[at].clone())
        };
        (0..given)
            .rev()
            .fold(function, |function, index| Term::app(function, self.term(&argument(index))))
    }

    fn spelled_out(&mut self, id: ClosureId) -> Term {
        let closure = self.engine.closure(id);
        let code = self.engine.code(closure.code);
        let captured: Vec<Term> = closure.captured.iter().map(|part| self.term(part)).collect();
        let whole =
            |index| captured[code.free.binary_search(&index).expect("it was captured")].clone();
        // Only the start of the text is shown, so the rest need not be built.
        let size = captured.iter().fold(0u64, |size, part| size.saturating_add(part.size()));
        if size > 8 * MAX_TEXT as u64 { self.elided() } else { code.term.substitute(whole) }
    }

    fn elided(&mut self) -> Term {
        self.names.insert(ELIDED, "...".into());
        self.variable(ELIDED)
    }

    fn variable(&mut self, unknown: Unknown) -> Term {
        self.name(unknown, self.engine.hint(unknown));
        Term::var(self.names.get_index_of(&unknown).expect("it was just named") as u32)
    }

    fn poly(&mut self, poly: &Poly) -> Term {
        let mut terms = poly.terms().to_vec();
        terms.sort_by_key(|(monomial, own)| (*own < Int::ZERO, std::cmp::Reverse(monomial.len())));
        let mut sum: Option<Term> = None;
        for (monomial, coefficient) in terms.into_iter().take(MAX_TEXT) {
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
fn generator_of(engine: &Engine, value: &Sym) -> Option<ClosureId> {
    let only_captured = |value: &Sym| match value {
        Sym::Closure(id) if let [only] = &engine.closure(*id).captured[..] => Some(only.clone()),
        _ => None,
    };
    let again = Term::app(Term::app(Term::var(1), Term::var(1)), Term::var(0));
    (*body_of(&engine.code(engine.code_of(value)?).term)? == again).then_some(())?;
    if let Sym::Closure(id) = only_captured(&only_captured(value)?)? { Some(id) } else { None }
}

fn body_of(lambda: &Term) -> Option<&Term> {
    if let Kind::Lam(_, body) = lambda.kind() { Some(body) } else { None }
}
