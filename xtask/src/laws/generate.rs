//! Generators of untyped terms, values and environments.

use tabulam_syntax::{Form, Kind, Model, Name, Op, Term};
use tabulam_untyped::{Program, Semantics, Value};

use super::Source;

/// What a term is meant to give. Terms mostly keep to it, since few arbitrary terms have a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Number,
    /// Takes a number.
    Function,
    /// Takes a [`Sort::Function`].
    Functional,
    /// Takes a number, and gives a [`Sort::Function`].
    Curried,
}

impl Sort {
    const ALL: [Sort; 5] =
        [Sort::Number, Sort::Number, Sort::Function, Sort::Functional, Sort::Curried];

    pub(super) fn any(source: &mut Source) -> Sort {
        source.pick(&Sort::ALL)
    }

    /// What a function takes and gives.
    pub(super) fn arrow(self) -> Option<(Sort, Sort)> {
        match self {
            Sort::Number => None,
            Sort::Function => Some((Sort::Number, Sort::Number)),
            Sort::Functional => Some((Sort::Function, Sort::Number)),
            Sort::Curried => Some((Sort::Number, Sort::Function)),
        }
    }
}

pub(super) struct Terms<'a> {
    pub(super) source: &'a mut Source,
    /// The sorts of the variables in scope, outermost first.
    pub(super) scope: Vec<Sort>,
    /// Whether to use the erased forms of System F, and no negative numbers.
    pub(super) forms: bool,
}

/// A closed term of the untyped calculus.
pub(super) fn closed(source: &mut Source, sort: Sort, size: usize) -> Term {
    Terms { source, scope: Vec::new(), forms: false }.term(sort, size)
}

/// A term in an environment of up to two tables or numbers, and the sort that it is meant to have.
pub(super) fn program(source: &mut Source, semantics: Semantics, size: usize) -> (Program, Sort) {
    let model = semantics.model();
    let scope = source.some(2, Sort::any);
    let env = ["p", "q"]
        .into_iter()
        .zip(&scope)
        .map(|(name, sort)| (Name::from(name), bound(source, model, *sort)))
        .collect();
    let sort = Sort::any(source);
    let term =
        Terms { source, scope, forms: semantics == tabulam_systemf::SEMANTICS }.term(sort, size);
    (Program { semantics, env, term }, sort)
}

/// A value of `model`. Tables are often not functions.
pub(super) fn value(source: &mut Source, model: Model, sort: Sort) -> Value {
    let Some((input, output)) = sort.arrow() else { return Value::num(source.below(3)) };
    match model {
        Model::Siek => Value::table(
            source.some(4, |source| (value(source, model, input), value(source, model, output))),
        ),
        Model::Plotkin => {
            Value::pair(small_set(source, model, input), small_set(source, model, output))
        }
        Model::Engeler => {
            Value::pair(small_set(source, model, input), value(source, model, output))
        }
    }
}

/// What an environment of `model` holds: a value, or a set of them.
pub(super) fn bound(source: &mut Source, model: Model, sort: Sort) -> Value {
    match model {
        Model::Siek => value(source, model, sort),
        _ => Value::set((0..=source.below(4)).map(|_| value(source, model, sort))),
    }
}

/// Something below `value`.
pub(super) fn below(source: &mut Source, value: &Value) -> Value {
    match value {
        Value::Table(entries) => {
            Value::table(entries.iter().filter(|_| !source.one_in(3)).cloned())
        }
        Value::Set(members) => Value::set(members.iter().filter(|_| !source.one_in(3)).cloned()),
        Value::Abs(content) => Value::abs(content.as_ref().map(|content| below(source, content))),
        _ => value.clone(),
    }
}

fn small_set(source: &mut Source, model: Model, sort: Sort) -> Value {
    Value::set(source.some(2, |source| value(source, model, sort)))
}

impl Terms<'_> {
    pub(super) fn term(&mut self, sort: Sort, size: usize) -> Term {
        // Now and then a term ignores its sort, so that some get stuck or apply a function to itself.
        let sort = if self.source.one_in(16) { Sort::any(self.source) } else { sort };
        if size == 0 {
            return self.atom(sort);
        }
        let (half, most) = (size / 2, size - 1);
        match (self.source.below(if self.forms { 13 } else { 10 }), sort.arrow()) {
            (0, _) if size <= 3 => self.atom(sort),
            (1..=4, Some((input, output))) => self.lambda(input, output, most),
            (1..=2, None) => {
                let op = if self.source.one_in(2) { self.source.pick(Op::ALL) } else { Op::Add };
                Term::prim(op, self.term(sort, half), self.term(sort, half))
            }
            (3..=4, None) => {
                let (function, argument) = self
                    .source
                    .pick(&[(Sort::Function, Sort::Number), (Sort::Functional, Sort::Function)]);
                Term::app(self.term(function, size / 3), self.term(argument, half))
            }
            (5, _) => Term::cond(
                self.term(Sort::Number, size / 3),
                self.term(sort, half),
                self.term(sort, size / 3),
            ),
            (6, _) if sort == Sort::Function => {
                Term::app(self.term(Sort::Curried, size / 3), self.term(Sort::Number, half))
            }
            (7, _) if sort == Sort::Function && size > 2 => self.recursion(most),
            (8, _) if self.source.one_in(6) => self.self_application(sort, half),
            (10, _) => Term::new(Kind::Extra(Form::Open, self.sealed(sort, most))),
            (11, _) => self.sealed(sort, most),
            (12, _) => Term::new(Kind::Extra(
                Form::Fix("r".into()),
                self.under(sort, |terms| terms.term(sort, most)),
            )),
            _ => {
                let bound = Sort::any(self.source);
                Term::app(self.lambda(bound, sort, half), self.term(bound, half))
            }
        }
    }

    fn atom(&mut self, sort: Sort) -> Term {
        let variables: Vec<u32> = (0..)
            .zip(self.scope.iter().rev())
            .filter(|(_, bound)| **bound == sort)
            .map(|(index, _)| index)
            .collect();
        match sort.arrow() {
            _ if !variables.is_empty() && !self.source.one_in(5) => {
                Term::var(self.source.pick(&variables))
            }
            Some((input, output)) => self.lambda(input, output, 0),
            None => {
                Term::num(self.source.pick(&[0, 1, 2, 0, 1, 2, 3, if self.forms { 1 } else { -1 }]))
            }
        }
    }

    fn lambda(&mut self, input: Sort, output: Sort, size: usize) -> Term {
        Term::lam(
            if input == Sort::Number { "x" } else { "f" },
            self.under(input, |terms| terms.term(output, size)),
        )
    }

    fn sealed(&mut self, sort: Sort, size: usize) -> Term {
        Term::new(Kind::Extra(Form::Seal, self.term(sort, size)))
    }

    /// A recursive function that usually counts down.
    fn recursion(&mut self, size: usize) -> Term {
        let body = self.under(Sort::Function, |terms| {
            terms.under(Sort::Number, |terms| {
                let smaller = Term::prim(
                    Op::Sub,
                    Term::var(0),
                    Term::num(terms.source.pick(&[1, 1, 1, 2, 0])),
                );
                let step = Term::app(
                    terms.lambda(Sort::Number, Sort::Number, size / 2),
                    Term::app(Term::var(1), smaller),
                );
                Term::cond(
                    Term::prim(Op::Gt, Term::var(0), Term::num(0)),
                    step,
                    terms.term(Sort::Number, size / 3),
                )
            })
        });
        let body = Term::lam("n", body);
        if self.forms {
            Term::new(Kind::Extra(Form::Fix("r".into()), body))
        } else {
            Term::app(Term::z(), Term::lam("r", body))
        }
    }

    fn self_application(&mut self, sort: Sort, size: usize) -> Term {
        let twin = Term::lam("s", Term::app(Term::var(0), Term::var(0)));
        let argument = if self.source.one_in(2) {
            twin.clone()
        } else {
            self.lambda(Sort::Functional, sort, size)
        };
        Term::app(twin, argument)
    }

    fn under(&mut self, sort: Sort, body: impl FnOnce(&mut Self) -> Term) -> Term {
        self.scope.push(sort);
        let body = body(self);
        self.scope.pop();
        body
    }
}
