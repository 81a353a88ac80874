//! Lowers the terms of `tabulam-syntax` to core terms.

use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use tabulam_syntax::{self as syntax, Digest, Form, deep};

use crate::term::WeakDefinition;
use crate::{Definition, Dialect, Erased, Kind, Term};

/// How much a [`Lowering`] makes of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shapes {
    /// Form for form, as derivations and the models that call by name need it.
    Plain,
    /// `(\x. e) a` becomes `let`, and a fixed point of a λ becomes `let rec`, wherever that keeps
    /// the meaning in Siek's model and this dialect.
    Found(Dialect),
}

/// Lowers terms, each definition and shared subterm once. The body of a definition is lowered only
/// when it is asked for, so a claim does not pay for what it reaches and never runs.
pub struct Lowering {
    shapes: Shapes,
    /// By address. The source is kept so that its address stays its own.
    terms: FxHashMap<usize, (syntax::Term, Term)>,
    /// Shared with the definitions that wait to be lowered, and so weak.
    definitions: Arc<Mutex<FxHashMap<(Digest, Wanted), WeakDefinition>>>,
}

/// What is wanted of a definition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Wanted {
    Itself,
    FixedPoint,
}

/// Lowers one term.
pub fn lower(term: &syntax::Term, shapes: Shapes) -> Term {
    Lowering::new(shapes).term(term)
}

impl Lowering {
    /// A lowering that has seen nothing yet.
    pub fn new(shapes: Shapes) -> Lowering {
        Lowering { shapes, terms: FxHashMap::default(), definitions: Arc::default() }
    }

    /// The core term, with the same free variables.
    pub fn term(&mut self, term: &syntax::Term) -> Term {
        const WORTH_REMEMBERING: u64 = 16;
        let remember = term.size() >= WORTH_REMEMBERING;
        if remember && let Some((_, lowered)) = self.terms.get(&term.address()) {
            return lowered.clone();
        }
        let lowered = deep(|| self.shaped(term).unwrap_or_else(|| self.plain(term)));
        if remember {
            self.terms.insert(term.address(), (term.clone(), lowered.clone()));
        }
        lowered
    }

    fn plain(&mut self, term: &syntax::Term) -> Term {
        use syntax::Kind as Source;
        let kind = match term.kind() {
            Source::Num(number) => Kind::Num(number.clone()),
            Source::Var(index) => Kind::Var(*index),
            Source::Def(definition) => Kind::Def(self.definition(definition, Wanted::Itself)),
            Source::Lam(name, body) => Kind::Lam(name.clone(), self.term(body)),
            Source::App(function, argument) => Kind::App(self.term(function), self.term(argument)),
            Source::Prim(op, left, right) => Kind::Prim(*op, self.term(left), self.term(right)),
            Source::If(test, yes, no) => Kind::If(self.term(test), self.term(yes), self.term(no)),
            Source::Extra(Form::Seal, body) => Kind::Erased(Erased::Seal, self.term(body)),
            Source::Extra(Form::Open, body) => Kind::Erased(Erased::Open, self.term(body)),
            Source::Extra(Form::Fix(name), body) => {
                Kind::Erased(Erased::Fix(name.clone()), self.term(body))
            }
        };
        Term::at(term.origin(), kind)
    }

    /// The term as a `let` or a `let rec`, if it is one.
    fn shaped(&mut self, term: &syntax::Term) -> Option<Term> {
        use syntax::Kind as Source;
        let Shapes::Found(dialect) = self.shapes else { return None };
        // Where there is `wrong`, η-expansion shows: `\v. g v` passes a `wrong` on and `g` need not.
        let is_z = |term: &syntax::Term| !dialect.goes_wrong && is_combinator(term);
        let kind = match term.kind() {
            Source::Extra(Form::Fix(_), _) => self.fixed_point(term)?,
            // In `Z (\f. \x. e)`, `f` is bound to an η-expansion of the result, and a λ has the
            // same tables as its η-expansion. So `f` may as well be the result itself.
            Source::App(function, generator) if is_z(function) => match generator.kind() {
                Source::Def(named) if is_generator(named.body()) => {
                    Kind::Def(self.definition(named, Wanted::FixedPoint))
                }
                _ if is_generator(generator) => self.fixed_point(generator)?,
                _ => return None,
            },
            Source::App(function, bound) => match function.kind() {
                Source::Lam(_, body) if is_z(bound) => {
                    return Some(self.term(&body.instantiate(bound)));
                }
                Source::Lam(name, body) => {
                    let (bound, body) = (self.term(bound), self.term(body));
                    match bound.kind() {
                        Kind::LetRec(group, own) if group.len() == 1 && *own == Term::var(0) => {
                            Kind::LetRec(group.clone(), body)
                        }
                        _ => Kind::Let(name.clone(), bound, body),
                    }
                }
                _ => return None,
            },
            _ => return None,
        };
        Some(Term::at(term.origin(), kind))
    }

    /// `let rec f = \x. e in f`, from `\f. \x. e` or `fix f. \x. e`.
    fn fixed_point(&mut self, binder: &syntax::Term) -> Option<Kind> {
        match binder.kind() {
            syntax::Kind::Lam(name, function) | syntax::Kind::Extra(Form::Fix(name), function)
                if is_lambda(function) =>
            {
                Some(Kind::LetRec([(name.clone(), self.term(function))].into(), Term::var(0)))
            }
            _ => None,
        }
    }

    fn definition(&mut self, source: &syntax::Definition, wanted: Wanted) -> Definition {
        let mut definitions = self.definitions.lock().unwrap_or_else(PoisonError::into_inner);
        let known = definitions.entry((*source.digest(), wanted)).or_default();
        if let Some(definition) = known.upgrade() {
            return definition;
        }
        let digest = Digest::of_hash((source.digest().as_bytes(), wanted, self.shapes));
        let (body, terms) = (source.body().clone(), FxHashMap::default());
        let mut later =
            Lowering { shapes: self.shapes, terms, definitions: Arc::clone(&self.definitions) };
        let definition =
            Definition::deferred(source.name().clone(), digest, move || match wanted {
                Wanted::Itself => later.term(&body),
                Wanted::FixedPoint => {
                    Term::new(later.fixed_point(&body).expect("it is a generator"))
                }
            });
        *known = definition.downgrade();
        definition
    }
}

/// Whether the term is Z, in either of its usual spellings.
fn is_combinator(term: &syntax::Term) -> bool {
    use syntax::Term;
    static COMBINATORS: LazyLock<[Term; 2]> = LazyLock::new(|| {
        let again = Term::app(Term::app(Term::var(1), Term::var(1)), Term::var(0));
        let half = Term::lam("x", Term::app(Term::var(1), Term::lam("v", again)));
        let twice = Term::lam("x", Term::app(Term::var(0), Term::var(0)));
        [Term::z(), Term::lam("f", Term::app(twice, half))]
    });
    COMBINATORS.contains(term.unfolded())
}

/// Whether the term is `\f. \x. e`.
fn is_generator(term: &syntax::Term) -> bool {
    matches!(term.kind(), syntax::Kind::Lam(_, body) if is_lambda(body))
}

fn is_lambda(term: &syntax::Term) -> bool {
    matches!(term.kind(), syntax::Kind::Lam(..))
}
