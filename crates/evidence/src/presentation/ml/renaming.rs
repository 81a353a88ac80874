//! The definitions and constructors of a claim, under names that ML reads back as they are meant.
//!
//! In a proof, a definition may be called `List.rev` or `compare`, and two types may share a
//! constructor. In the text of a claim, each name must be plain, and stand for one thing.

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::{Arm, Cause, Constructor, Definition, Family, Kind, Term};
use tabulam_syntax::{Name, deep};

use super::data::record_fields;
use super::names::{PRIMITIVES, is_variable, is_word};
use super::{definition, definitions};

/// Gives out names, and writes terms with them.
pub struct Renaming {
    variables: Pool,
    members: Pool,
    types: Pool,
    families: FxHashMap<Family, Family>,
    /// What stands for each definition.
    uses: FxHashMap<Definition, Term>,
    /// By address. The first term keeps the address its own.
    done: FxHashMap<usize, (Term, Term)>,
    opens_strings: bool,
}

/// The names that are taken, each with how often it has been asked for.
struct Pool(FxHashMap<Name, usize>);

/// The two primitives that only the library has.
const STRING_PRIMITIVES: &str = "let explode s = String.fold_right List.cons s []
let implode cs = String.concat \"\" (List.map (String.make 1) cs)
";

impl Default for Renaming {
    fn default() -> Renaming {
        Renaming {
            variables: Pool::without(&PRIMITIVES),
            members: Pool::without(&["None", "Some", "Failure"]),
            types: Pool::without(&["int", "bool", "unit", "char", "string", "list", "option"]),
            families: FxHashMap::default(),
            uses: FxHashMap::default(),
            done: FxHashMap::default(),
            opens_strings: false,
        }
    }
}

impl Renaming {
    /// A name for a variable of the claim.
    pub fn variable(&mut self, wanted: &str) -> Name {
        self.variables.take(&plain(wanted, "x"))
    }

    /// Names for a declared type and its constructors, which [`Renaming::terms`] will then use.
    pub fn declare(&mut self, name: &str, family: &Family) -> (Name, Family) {
        let mut name_of = |case: &Constructor| match record_fields(case).map(Vec::from_iter) {
            Some(labels) if labels.len() == case.arity() && family.constructors().len() == 1 => {
                let labels = labels.into_iter().map(|(label, is_mutable)| {
                    let label = self.members.take(&plain(label, "field"));
                    format!("{}{label}", if is_mutable { "mutable " } else { "" })
                });
                format!("{{{}}}", Vec::from_iter(labels).join(";")).into()
            }
            _ => {
                let name = case.name();
                let fits = name.starts_with(char::is_uppercase) && is_word(name);
                self.members.take(if fits { name } else { "C" })
            }
        };
        let cases = family.constructors().map(|case| (name_of(&case), case.arity()));
        let renamed = Family::new(cases, family.ranking());
        self.families.insert(family.clone(), renamed.clone());
        (self.types.take(&plain(name, "t")), renamed)
    }

    /// The terms of a claim, and the lines that define what they mention.
    ///
    /// ML runs each definition that a term reaches before the term, and the core runs it where it is
    /// used. So one that may have no result becomes a function of `()`, unless every term that
    /// reaches it begins by running it, as a lowered term does.
    pub fn terms(mut self, terms: &[&Term]) -> (Vec<Term>, impl std::fmt::Display + use<>) {
        let split = Vec::from_iter(terms.iter().map(|term| after_runs(term)));
        let mut run_late = FxHashSet::default();
        for (term, (runs, _)) in terms.iter().zip(&split) {
            let runs = FxHashSet::from_iter(runs.iter().map(Definition::digest));
            let reached = definitions([*term]).into_iter().map(|own| *own.digest());
            run_late.extend(reached.filter(|own| !runs.contains(own)));
        }
        for old in definitions(terms.iter().copied()) {
            let body = self.term(old.body());
            let is_delayed = run_late.contains(old.digest()) && !is_value(&body);
            let name = match old.name().as_str() {
                infix @ ("@" | "^") if !self.variables.0.contains_key(infix) => infix.into(),
                name => plain(name, "value"),
            };
            let body = if is_delayed { Term::lam("_", body) } else { body };
            let new =
                Definition::new(self.variables.take(&name), body).expect("it is still closed");
            self.uses.insert(old, Term::call(Term::def(new), is_delayed.then(Term::unit)));
        }
        let terms = Vec::from_iter(split.iter().map(|(runs, rest)| self.with_runs(runs, rest)));
        let (defined, opens_strings) = (definitions(&terms), self.opens_strings);
        let lines = std::fmt::from_fn(move |f| {
            f.write_str(if opens_strings { STRING_PRIMITIVES } else { "" })?;
            defined.iter().try_for_each(|own| writeln!(f, "{}", definition(own)))
        });
        (terms, lines)
    }

    /// `rest`, after those of `runs` that ML would not make by itself.
    fn with_runs(&mut self, runs: &[Definition], rest: &Term) -> Term {
        let rest = self.term(rest);
        let reached = definitions([&rest]);
        let is_made = |run: &&Term| matches!(run.kind(), Kind::Def(own) if reached.contains(own));
        let runs =
            Vec::from_iter(runs.iter().map(|run| &self.uses[run]).filter(|run| !is_made(run)));
        let rest = rest.shifted(runs.len() as u32);
        runs.into_iter().rfold(rest, |rest, run| Term::let_in("_", run.clone(), rest))
    }

    fn term(&mut self, term: &Term) -> Term {
        if let Some((_, done)) = self.done.get(&term.address()) {
            return done.clone();
        }
        let new = term.map(|child| deep(|| self.term(child.term)));
        let new = match new.kind() {
            Kind::Def(definition) => self.uses[definition].clone(),
            Kind::Construct(constructor, fields) => {
                self.opens_strings |= *constructor == Constructor::string() && !is_literal(&new);
                Term::construct(self.constructor(constructor), fields.clone())
            }
            Kind::Case(subject, arms, default) => {
                self.opens_strings |=
                    arms.iter().any(|arm| arm.constructor == Constructor::string());
                let arm = |arm: &Arm| Arm {
                    constructor: self.constructor(&arm.constructor),
                    ..arm.clone()
                };
                Term::case(subject.clone(), arms.iter().map(arm), default.clone())
            }
            // What is raised makes no difference, and its type is not in the proof.
            Kind::Fail(Cause::Raise, exception) if !is_failure(exception) => {
                Term::new(Kind::Fail(Cause::Assertion, Term::unit()))
            }
            _ => new,
        };
        self.done.insert(term.address(), (term.clone(), new.clone()));
        new
    }

    fn constructor(&self, own: &Constructor) -> Constructor {
        self.families.get(own.family()).map_or(own.clone(), |new| new.constructor(own.index()))
    }
}

impl Pool {
    fn without(names: &[&str]) -> Pool {
        Pool(names.iter().map(|name| (Name::from(*name), 1)).collect())
    }

    /// `wanted`, or that with a number.
    fn take(&mut self, wanted: &str) -> Name {
        let count = self.0.entry(wanted.into()).and_modify(|count| *count += 1).or_insert(1);
        match *count {
            1 => wanted.into(),
            count => deep(|| self.take(&format!("{wanted}_{count}"))),
        }
    }
}

/// A name that ML reads as a variable: `List.rev` gives `list_rev`.
fn plain(wanted: &str, otherwise: &str) -> String {
    let name = match wanted.split_once('.') {
        Some((module, own)) => format!("{}_{own}", module.to_lowercase()),
        None => wanted.into(),
    };
    let candidates = [name.clone(), name + "_"].into_iter().filter(|_| wanted != "_");
    candidates.into_iter().find(|own| is_variable(own)).unwrap_or(otherwise.into())
}

/// The definitions that a term begins by running, and what it then does.
fn after_runs(term: &Term) -> (Vec<Definition>, Term) {
    let (mut runs, mut rest) = (Vec::new(), term);
    while let Kind::Let(_, bound, body) = rest.kind()
        && let (Kind::Def(definition), false) = (bound.kind(), body.uses(0))
    {
        runs.push(definition.clone());
        rest = body;
    }
    let rest = rest.substitute(|index| Term::var(index - runs.len() as u32));
    (runs, rest)
}

/// Whether each part of some data that is no number and no constructor passes the test.
fn is_data_around(term: &Term, test: impl Fn(&Kind) -> bool) -> bool {
    let (mut pending, mut seen) = (vec![term], FxHashSet::default());
    while let Some(term) = pending.pop() {
        match term.kind() {
            Kind::Construct(_, fields) if seen.insert(term.address()) => pending.extend(fields),
            Kind::Construct(..) | Kind::Num(_) => {}
            other if test(other) => {}
            _ => return false,
        }
    }
    true
}

fn is_literal(term: &Term) -> bool {
    is_data_around(term, |_| false)
}

/// Whether a term has a result at once, given that the definitions in it have.
fn is_value(term: &Term) -> bool {
    is_data_around(term, |kind| match kind {
        Kind::LetRec(_, body) => matches!(body.kind(), Kind::Var(_)),
        kind => matches!(kind, Kind::Lam(..) | Kind::Def(_)),
    })
}

/// `Failure "text"`
fn is_failure(term: &Term) -> bool {
    let Kind::Construct(own, fields) = term.kind() else { return false };
    *own == Constructor::exception("Failure", 1) && is_literal(term) && is_string(&fields[0])
}

fn is_string(term: &Term) -> bool {
    matches!(term.kind(), Kind::Construct(own, _) if *own == Constructor::string())
}
