//! From a core term to a [`Tree`], in one pass that does at once what needs no running:
//!
//! - a λ that is applied becomes `let`s, and so does a small definition;
//! - a variable that is bound to an atom is replaced by it;
//! - a `case` on a tuple that was just made takes its fields, and the tuple may then go unused;
//! - data made of constants becomes one literal.
//!
//! Nothing that may fail, loop or touch a cell is dropped, repeated or moved past another such.

mod bind;
mod data;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use tabulam_core::{Definition, Erased, Kind, Term};
use tabulam_syntax::deep;

use super::shape::member;
use super::{Argument, Expr, Id, Shape, Tree, Var};
use crate::code::{Code, Global, Origin};
use crate::compile::Source;

/// The largest definition that is inlined.
const SMALL: u64 = 40;

/// The tree and its root, unless there are too many constructors.
pub(crate) fn simplify(code: &mut Code, source: Source) -> Option<(Tree, Id)> {
    let mut simplifier = Simplifier {
        code,
        tree: Tree::default(),
        env: Vec::new(),
        tuples: FxHashMap::default(),
        owner: None,
        origin: None,
        allowance: 16 * SMALL + 4 * source.term.size(),
    };
    simplifier.owner = source.owner.map(|name| simplifier.owner(name));
    source.env.iter().for_each(|value| simplifier.bind_given(value));
    let root = simplifier.term(source.term)?;
    Some((simplifier.tree, root))
}

struct Simplifier<'a> {
    code: &'a mut Code,
    tree: Tree,
    /// What each variable of the core term stands for, outermost first.
    env: Vec<Id>,
    /// The constructions, out of atoms, that variables are bound to.
    tuples: FxHashMap<usize, Id>,
    /// The definition that the current term is part of.
    owner: Option<u32>,
    /// The place of the innermost term that has one.
    origin: Option<Origin>,
    /// How many more nodes inlining may add.
    allowance: u64,
}

/// `let`s that are yet to be put around a body, outermost first.
type Lets = SmallVec<[(Var, Id); 4]>;

impl Simplifier<'_> {
    fn term(&mut self, term: &Term) -> Option<Id> {
        self.applied(term, &[])
    }

    /// `term` applied to `arguments`, which are evaluated after it.
    fn applied(&mut self, term: &Term, arguments: &[Argument]) -> Option<Id> {
        self.within(term, |this| match term.kind() {
            Kind::App(..) => this.application(term, arguments),
            Kind::Lam(..) if !arguments.is_empty() => this.beta(term, arguments),
            Kind::Let(..) | Kind::LetRec(..) => {
                this.bindings(term, |this, body| this.applied(body, arguments))
            }
            Kind::Def(definition) if this.is_inlined(definition, arguments) => {
                this.owner = Some(this.owner(definition.name()));
                this.allowance -= definition.body().size();
                this.applied(definition.body(), arguments)
            }
            _ if arguments.is_empty() => this.alone(term),
            _ => {
                let callee = this.alone(term)?;
                let mut call = this.add(Expr::Call(callee, arguments.into()));
                let mut lets = Lets::new();
                if this.origin.is_some() && blames_its_caller(term) {
                    // Naming the result keeps this from being a tail call, which leaves no trace.
                    call = this.name(call, &mut lets);
                }
                Some(this.wrap(lets, call))
            }
        })
    }

    /// Does `work` on a subterm, and then leaves its scope.
    fn within(&mut self, term: &Term, work: impl FnOnce(&mut Self) -> Option<Id>) -> Option<Id> {
        let (outer, scope) = ((self.owner, self.origin), self.env.len());
        self.origin = self.origin_of(term);
        let result = deep(|| work(self));
        (self.owner, self.origin) = outer;
        self.env.truncate(scope);
        result
    }

    /// The forms that make nothing of arguments.
    fn alone(&mut self, term: &Term) -> Option<Id> {
        let expr = match term.kind() {
            Kind::Num(number) => {
                number.try_into().map_or_else(|_| Expr::Literal(term.clone()), Expr::Int)
            }
            Kind::Var(index) => return Some(self.env[self.env.len() - 1 - *index as usize]),
            Kind::Def(definition) => return Some(self.definition(definition)),
            Kind::Lam(..) => {
                let (mut parameters, mut body) = (Vec::new(), term);
                while let Kind::Lam(_, inner) = body.kind() {
                    parameters.push(self.bind_new(Shape::default()));
                    body = inner;
                }
                Expr::Lambda(parameters.into(), self.term(body)?)
            }
            Kind::App(..) | Kind::Let(..) | Kind::LetRec(..) => return self.term(term),
            Kind::Prim(op, left, right) => Expr::Prim(*op, self.term(left)?, self.term(right)?),
            Kind::If(test, yes, no) => Expr::If(self.term(test)?, self.term(yes)?, self.term(no)?),
            Kind::Construct(constructor, fields) => self.construct(term, constructor, fields)?,
            Kind::Case(subject, arms, default) => {
                return self.case(subject, arms, default.as_ref());
            }
            Kind::Compare(test, operands, left, right) => {
                Expr::Compare(*test, *operands, self.term(left)?, self.term(right)?)
            }
            Kind::Identical(left, right) => Expr::Identical(self.term(left)?, self.term(right)?),
            Kind::Ref(content) => Expr::Ref(self.term(content)?),
            Kind::Get(cell) => Expr::Get(self.term(cell)?),
            Kind::Set(cell, content) => Expr::Set(self.term(cell)?, self.term(content)?),
            Kind::Fail(cause, operand) => Expr::Fail(*cause, self.term(operand)?),
            // A seal is a value even if its body has none, so the body waits until it is opened.
            Kind::Erased(Erased::Seal, body) => match self.term(body)? {
                body if self.tree.is_immediate(body) => Expr::Seal(body),
                body => Expr::Seal(self.add(Expr::Lambda([].into(), body))),
            },
            Kind::Erased(Erased::Open, sealed) => Expr::Open(self.term(sealed)?),
            Kind::Erased(Erased::Fix(_), body) => {
                let untied = self.add(Expr::HandOver);
                self.env.push(untied);
                Expr::Prefix(self.knot(body, self.env.len() - 1)?)
            }
        };
        Some(self.add(expr))
    }

    /// A `let` or `let rec`, around what `inside` makes of its body.
    fn bindings(
        &mut self,
        term: &Term,
        inside: impl FnOnce(&mut Self, &Term) -> Option<Id>,
    ) -> Option<Id> {
        match term.kind() {
            Kind::Let(_, bound, body) => {
                let (bound, mut lets) = (self.term(bound)?, Lets::new());
                self.bind(bound, &mut lets);
                let body = inside(self, body)?;
                Some(self.wrap(lets, body))
            }
            Kind::LetRec(group, body) => {
                let lambdas = || group.iter().map(|(_, lambda)| lambda);
                let names: Vec<Var> =
                    lambdas().map(|own| self.bind_new(Shape::of_term(own))).collect();
                let functions =
                    lambdas().zip(names).map(|(own, name)| Some((name, self.term(own)?)));
                let recursion =
                    Expr::LetRec(functions.collect::<Option<_>>()?, inside(self, body)?);
                Some(self.add(recursion))
            }
            _ => unreachable!("no `let`"),
        }
    }

    fn application(&mut self, term: &Term, later: &[Argument]) -> Option<Id> {
        let (mut head, mut arguments) = (term, SmallVec::<[Argument; 4]>::new());
        while let Kind::App(function, argument) = head.kind() {
            arguments.push(Argument { value: self.term(argument)?, origin: self.origin_of(head) });
            head = function;
        }
        arguments.reverse();
        arguments.extend_from_slice(later);
        self.applied(head, &arguments)
    }

    fn beta(&mut self, mut term: &Term, mut arguments: &[Argument]) -> Option<Id> {
        let mut lets = Lets::new();
        while let (Kind::Lam(_, body), [first, rest @ ..]) = (term.kind(), arguments) {
            self.bind(first.value, &mut lets);
            (term, arguments) = (body, rest);
        }
        let body = self.applied(term, arguments)?;
        Some(self.wrap(lets, body))
    }

    fn is_inlined(&self, definition: &Definition, arguments: &[Argument]) -> bool {
        let body = definition.body();
        let fits = body.size() <= SMALL.min(self.allowance);
        match body.kind() {
            Kind::Num(_) => fits,
            Kind::Lam(..) | Kind::Def(_) => fits && !arguments.is_empty(),
            _ => false,
        }
    }

    fn definition(&mut self, definition: &Definition) -> Id {
        let body = definition.body().unfolded();
        let immediate = matches!(
            member(body).kind(),
            Kind::Num(_) | Kind::Lam(..) | Kind::Erased(Erased::Seal, _)
        );
        let index = self.code.global(Global::Definition(definition.clone()));
        self.tree.add(Expr::Global { index, immediate }, None, Shape::of_term(body))
    }

    /// The body of a `fix` whose variable has this level. If it reaches a λ, through `let`s and
    /// `if`s that do not use the variable, every iteration reaches the same one, and their union is
    /// that λ with the variable bound to itself.
    fn knot(&mut self, term: &Term, level: usize) -> Option<Id> {
        self.within(term, |this| {
            let expr = match term.kind() {
                Kind::Lam(..) => {
                    let (name, itself) = this.variable(Shape::of_term(term));
                    let untied = std::mem::replace(&mut this.env[level], itself);
                    let function = this.term(term)?;
                    this.env[level] = untied;
                    Expr::LetRec([(name, function)].into(), itself)
                }
                Kind::Let(..) | Kind::LetRec(..) => {
                    return this.bindings(term, |this, body| this.knot(body, level));
                }
                Kind::If(test, yes, no) => {
                    Expr::If(this.term(test)?, this.knot(yes, level)?, this.knot(no, level)?)
                }
                _ => Expr::HandOver,
            };
            Some(this.add(expr))
        })
    }
}

/// Whether the term names a definition that has no source to point at, and raises something itself.
fn blames_its_caller(term: &Term) -> bool {
    fn fails(term: &Term) -> bool {
        matches!(term.kind(), Kind::Fail(..))
            || term.kind().children().any(|child| fails(child.term))
    }
    let body = term.unfolded();
    let is_library = matches!(term.kind(), Kind::Def(_)) && member(body).origin().is_none();
    is_library && body.size() <= 4 * SMALL && fails(body)
}
