//! `O[e](k)`: optimize the parts at depth `k`, and then apply one of three rules to the whole.

use rustc_hash::FxHashMap;
use tabulam_syntax::{Definition, Kind, Name, Open, Term, deep};
use tabulam_untyped::{Exhausted, Meter};

use crate::{Rewrite, Rule};

/// How to optimize.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Options {
    /// `k`: how many times the result of inlining may be inlined into again.
    pub depth: u32,
    /// What may be inlined.
    pub values: Values,
    /// Whether to list the rewrites.
    pub trace: bool,
    /// Whether to leave `rec` as it is written, and to list the rewrites with `let` and `rec`.
    /// Otherwise it is a call of Z like any other, which inlining unrolls.
    pub folded: bool,
}

/// What counts as a value. All three choices preserve meaning in Siek's model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Values {
    /// Numbers and closed λs, as in Siek's Isabelle proof.
    Closed,
    /// Numbers and all λs.
    #[default]
    Lambdas,
    /// Numbers, λs and variables.
    Variables,
}

/// What the optimizer made of a term.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Optimized {
    /// The result. A definition that nothing changed keeps its name.
    pub term: Open,
    /// The rewrites in order, if they were asked for. Those in a definition are listed once.
    pub trace: Vec<Rewrite>,
}

/// Why there is no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A budget ended.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
    /// Inlining made the term too large to be of use.
    #[error("inlining grows the term by more than {MAX_SIZE} nodes")]
    Runaway,
}

/// The most nodes by which a term may grow.
pub const MAX_SIZE: u64 = 1_000_000;

/// Visiting a node takes about as long as this many steps of evaluation.
const STEPS_PER_NODE: u64 = 4;

/// About what a pending node or a recorded rewrite keeps alive.
const BYTES_PER_NODE: u64 = 512;

/// `O[e](k)`
pub fn optimize(term: &Open, options: Options, meter: &mut Meter<'_>) -> Result<Optimized, Error> {
    let mut optimizer = Optimizer {
        options,
        meter,
        max_size: term.term.size().saturating_add(MAX_SIZE),
        nesting: 0,
        variables: term.variables.clone(),
        definitions: FxHashMap::default(),
        trace: Vec::new(),
    };
    let result = optimizer.term(&term.term, options.depth)?;
    Ok(Optimized { term: Open { term: result, ..term.clone() }, trace: optimizer.trace })
}

impl Default for Options {
    fn default() -> Options {
        Options { depth: 3, values: Values::default(), trace: false, folded: false }
    }
}

impl Values {
    /// Every choice, the strictest first.
    pub const ALL: &[Values] = &[Values::Closed, Values::Lambdas, Values::Variables];

    /// The word that selects it.
    pub fn name(self) -> &'static str {
        match self {
            Values::Closed => "closed",
            Values::Lambdas => "lambdas",
            Values::Variables => "variables",
        }
    }

    fn admits(self, term: &Term) -> bool {
        match term.unfolded().kind() {
            Kind::Num(_) => true,
            Kind::Lam(..) => self != Values::Closed || term.is_closed(),
            Kind::Var(_) => self == Values::Variables,
            _ => false,
        }
    }
}

struct Optimizer<'o, 'm> {
    options: Options,
    meter: &'o mut Meter<'m>,
    max_size: u64,
    nesting: u64,
    /// The names of the variables in scope, outermost first.
    variables: Vec<Name>,
    definitions: FxHashMap<(Definition, u32), Term>,
    trace: Vec<Rewrite>,
}

impl Optimizer<'_, '_> {
    fn term(&mut self, term: &Term, mut depth: u32) -> Result<Term, Error> {
        let mut term = term.clone();
        loop {
            let optimized = self.parts(&term, depth)?;
            // The rules have been applied to a definition's body already.
            let rewrite = match term.kind() {
                Kind::Def(_) => None,
                _ if self.options.folded && term.as_rec().is_some() => None,
                _ => self.rewrite(&optimized, depth)?,
            };
            let Some((rule, result)) = rewrite else { return Ok(optimized) };
            self.record(rule, depth, &optimized, &result)?;
            if rule != Rule::Inline {
                return Ok(result);
            }
            (term, depth) = (result, depth - 1);
        }
    }

    /// The three rules, for a term whose parts are optimized.
    fn rewrite(&mut self, term: &Term, depth: u32) -> Result<Option<(Rule, Term)>, Error> {
        Ok(match term.kind() {
            Kind::App(function, argument)
                if let Kind::Lam(_, body) = function.unfolded().kind()
                    && depth >= 1
                    && self.options.values.admits(argument) =>
            {
                self.meter.charge(body.size().min(self.max_size))?;
                Some((Rule::Inline, body.instantiate(argument)))
            }
            Kind::Prim(op, left, right)
                if let (Kind::Num(left), Kind::Num(right)) =
                    (left.unfolded().kind(), right.unfolded().kind()) =>
            {
                self.meter.apply(*op, left, right)?.map(|result| (Rule::Fold, Term::num(result)))
            }
            Kind::If(condition, yes, no) if let Kind::Num(number) = condition.unfolded().kind() => {
                Some((Rule::Select, if number.is_zero() { no } else { yes }.clone()))
            }
            _ => None,
        })
    }

    fn parts(&mut self, term: &Term, depth: u32) -> Result<Term, Error> {
        self.meter.charge(STEPS_PER_NODE)?;
        self.meter.hold((self.nesting + self.trace.len() as u64) * BYTES_PER_NODE)?;
        if self.nesting.max(term.size()) > self.max_size {
            return Err(Error::Runaway);
        }
        self.nesting += 1;
        let optimized = deep(|| match term.kind() {
            Kind::Def(definition) => self.definition(term, definition, depth),
            _ if self.options.folded && term.address() == Term::z().address() => Ok(term.clone()),
            _ => self.children(term, depth),
        })?;
        self.nesting -= 1;
        if optimized.size() > self.max_size { Err(Error::Runaway) } else { Ok(optimized) }
    }

    fn children(&mut self, term: &Term, depth: u32) -> Result<Term, Error> {
        let outer = self.variables.len();
        if let Kind::Lam(name, _) = term.kind() {
            self.variables.push(name.clone());
        }
        let children = term.kind().children().map(|child| self.term(child, depth));
        let children = children.collect::<Result<Vec<_>, _>>()?;
        self.variables.truncate(outer);
        let same =
            term.kind().children().zip(&children).all(|(old, new)| old.address() == new.address());
        let mut children = children.into_iter();
        Ok(if same {
            term.clone()
        } else {
            term.map(|old| children.next().unwrap_or_else(|| old.clone()))
        })
    }

    fn definition(
        &mut self,
        name: &Term,
        definition: &Definition,
        depth: u32,
    ) -> Result<Term, Error> {
        let key = (definition.clone(), depth);
        if let Some(known) = self.definitions.get(&key) {
            return Ok(known.clone());
        }
        let body = self.term(definition.body(), depth)?;
        let result =
            if body.address() == definition.body().address() { name.clone() } else { body };
        self.definitions.insert(key, result.clone());
        Ok(result)
    }

    fn record(&mut self, rule: Rule, depth: u32, before: &Term, after: &Term) -> Result<(), Error> {
        if self.options.trace {
            self.meter.charge(STEPS_PER_NODE * (before.size() + u64::from(before.scope())))?;
            self.trace.push(Rewrite::new(
                rule,
                depth,
                &self.variables,
                [before, after],
                self.options,
            ));
        }
        Ok(())
    }
}
