//! Terms.

use tabulam_core::{Cause, Comparison, Kind, Operands, Term};
use tabulam_ml_syntax::ast::{Case, Constant, Direction, Expr, ExprId, Node, PatternId};
use tabulam_syntax::{Name, Op, deep};

use super::Lowering;
use super::matching::{Bodies, Subject};
use super::primitive::Primitive;
use crate::typing::{Referent, arguments};
use crate::unit::{Target, Unit};

impl<'t> Lowering<'t> {
    pub(super) fn expr(&mut self, id: ExprId) -> Term {
        let term = deep(|| self.visit(id));
        self.placed(id, term)
    }

    /// `term`, as coming from `node` unless it has a nearer origin.
    pub(super) fn placed(&self, node: impl Into<Node>, term: Term) -> Term {
        match (term.origin(), self.origin(node)) {
            (None, origin @ Some(_)) => Term::at(origin, term.kind().clone()),
            _ => term,
        }
    }

    fn all(&mut self, parts: &[ExprId]) -> Vec<Term> {
        parts.iter().map(|part| self.expr(*part)).collect()
    }

    fn visit(&mut self, id: ExprId) -> Term {
        let item = self.item();
        match &item[id] {
            Expr::Constant(constant) => literal(constant),
            Expr::Var(_) => self.call(id, id, &[]),
            Expr::Apply(function, arguments) => self.call(id, *function, arguments),
            Expr::Construct(_, argument) => {
                let (decl, index) = self.typing().member(id);
                let constructor = self.constructor(decl, index);
                let fields = arguments(
                    constructor.arity(),
                    *argument,
                    argument.and_then(|it| item[it].parts()),
                );
                Term::construct(constructor, self.all(&fields))
            }
            Expr::Tuple(parts) => Term::tuple(self.all(parts)),
            Expr::List(elements) => Term::list(self.all(elements)),
            Expr::Record(base, fields) => self.record(*base, fields),
            Expr::Get(record, field) => self.get(*record, field),
            Expr::Set(record, field, value) => self.set(*record, field, *value),
            Expr::Function(cases) => {
                let body =
                    self.under(1, |this, level| this.cases(id, Subject::Bound(level), cases));
                Term::lam(self.name_for(cases[0].pattern), body)
            }
            Expr::Match(subject, cases) => self.cases(id, Subject::Term(*subject), cases),
            Expr::Let(bound, body) => self.bindings(bound, &mut |this| this.expr(*body)),
            Expr::If(condition, yes, no) => {
                let (condition, yes) = (self.expr(*condition), self.expr(*yes));
                Term::branch(condition, yes, no.map_or_else(Term::unit, |no| self.expr(no)))
            }
            Expr::Sequence(first, second) => self.then(*first, |this| this.expr(*second)),
            Expr::While(condition, body) => self.repeat(
                "_",
                |_| Term::unit(),
                |this, again, _| {
                    let condition = this.expr(*condition);
                    let turn =
                        this.then(*body, |this| Term::app(this.at_level(again), Term::unit()));
                    Term::branch(condition, turn, Term::unit())
                },
            ),
            Expr::For(counter, first, direction, last, body) => {
                self.count(*counter, [*first, *last], *direction, *body)
            }
            Expr::Annotated(inner, _) | Expr::Open(_, inner) => self.expr(*inner),
            Expr::Assert(condition) => {
                let fail = Term::at(self.origin(id), Kind::Fail(Cause::Assertion, Term::unit()));
                match &item[*condition] {
                    Expr::Construct(path, _) if path.name == "false" => fail,
                    _ => Term::branch(self.expr(*condition), Term::unit(), fail),
                }
            }
        }
    }

    fn cases(&mut self, id: ExprId, subject: Subject, cases: &'t [Case]) -> Term {
        self.matching(id.into(), cases[0].pattern, subject, Bodies::Cases(cases))
    }

    /// A name for the variable that holds what is matched, where `first` is the first pattern.
    pub(super) fn name_for(&self, first: PatternId) -> Name {
        match self.typing().plans.get(&first) {
            Some(plan) => plan.names.get(&0).cloned().unwrap_or("x".into()),
            None => self.item().variable(first).map_or("_".into(), |(_, name)| name.clone()),
        }
    }

    /// `first; second`
    fn then(&mut self, first: ExprId, second: impl FnOnce(&mut Self) -> Term) -> Term {
        let first = self.expr(first);
        self.let_in("_", first, |this, _| second(this))
    }

    /// `let rec loop name = body in loop start`. `body` is given the levels of `loop` and `name`.
    fn repeat(
        &mut self,
        name: &str,
        start: impl FnOnce(&mut Self) -> Term,
        body: impl FnOnce(&mut Self, u32, u32) -> Term,
    ) -> Term {
        self.under(1, |this, again| {
            let function = Term::lam(name, this.under(1, |this, level| body(this, again, level)));
            Term::let_rec("loop", function, Term::app(Term::var(0), start(this)))
        })
    }

    fn count(
        &mut self,
        counter: PatternId,
        [first, last]: [ExprId; 2],
        direction: Direction,
        body: ExprId,
    ) -> Term {
        let (test, step) = match direction {
            Direction::Up => (Comparison::Le, Op::Add),
            Direction::Down => (Comparison::Ge, Op::Sub),
        };
        let name = self.item().variable(counter).map_or("i", |(_, name)| name);
        let first = self.expr(first);
        self.let_in("first", first, |this, first| {
            let last = this.expr(last);
            this.let_in("last", last, |this, last| {
                this.repeat(
                    name,
                    |this| this.at_level(first),
                    |this, again, level| {
                        this.bind(counter, level);
                        let goes_on = Kind::Compare(
                            test,
                            Operands::Integers,
                            this.at_level(level),
                            this.at_level(last),
                        );
                        let turn = this.then(body, |this| {
                            Term::app(
                                this.at_level(again),
                                Term::prim(step, this.at_level(level), Term::num(1)),
                            )
                        });
                        Term::branch(Term::new(goes_on), turn, Term::unit())
                    },
                )
            })
        })
    }

    /// The item that the variable at `id` comes from and its binder there, unless it is local.
    fn global(&self, id: ExprId) -> Option<(&'t Unit, Node)> {
        let Some(Referent::Global(index)) = self.typing().referents.get(&id.into()) else {
            return None;
        };
        let Some(Target::Item(unit, export)) = &self.unit.targets[*index] else { return None };
        Some((unit, unit.typing.exports[*export].node?))
    }

    /// The level of the variable that `id` is, if it is a local one.
    pub(super) fn level_of(&self, id: ExprId) -> Option<u32> {
        match self.typing().referents.get(&self.item().bare(id).into())? {
            Referent::Local(binder) => Some(self.levels[&self.number(*binder)]),
            _ => None,
        }
    }

    /// `function arguments`, where there may be none.
    fn call(&mut self, id: ExprId, function: ExprId, arguments: &[ExprId]) -> Term {
        let mut arguments = self.all(arguments).into_iter();
        let head = match (self.global(function), self.level_of(function)) {
            (Some((unit, _)), _) if let Some(name) = unit.primitive() => {
                let on_integers = self.typing().on_integers.contains(&function.into());
                let operands = if on_integers { Operands::Integers } else { Operands::Any };
                Primitive { name, operands, origin: self.origin(id) }.applied(&mut arguments)
            }
            (Some((unit, binder)), _) => {
                let number = self.reached[&unit.digest].base + binder.0;
                match unit.has_state() {
                    true => self.at_level(self.levels[&number]),
                    false => self.definitions[&number].clone(),
                }
            }
            (None, Some(level)) => self.at_level(level),
            (None, None) => self.expr(function),
        };
        arguments.fold(head, |head, argument| Term::at(self.origin(id), Kind::App(head, argument)))
    }
}

pub(super) fn literal(constant: &Constant) -> Term {
    match constant {
        Constant::Int(number) => Term::num(number.clone()),
        Constant::Char(code) => Term::character(*code),
        Constant::String(bytes) => Term::string(bytes),
    }
}
