//! From the plan of a match to flat `case`s. A step with several ways to it becomes a local function.

use rustc_hash::FxHashMap;
use tabulam_core::{Arm, Cause, Comparison, Constructor, Kind, Operands, Term};
use tabulam_ml_syntax::ast::{Case, Constant, Expr, ExprId, Node, PatternId};
use tabulam_syntax::{Name, deep};

use super::expr::literal;
use super::{Lowering, Rest};
use crate::matching::{Branch, Need, Part, Plan, Step, StepId, Test};

/// What is matched.
#[derive(Clone)]
pub(super) enum Subject {
    /// A term that is still to be evaluated.
    Term(ExprId),
    /// The variable at this level.
    Bound(u32),
    /// A tuple that is never built, by the levels of its parts.
    Spread(Vec<u32>),
}

/// What the rows of a match give.
pub(super) enum Bodies<'r, 't> {
    Cases(&'t [Case]),
    /// There is one row, that of a `let`.
    Rest(Rest<'r, 't>),
}

struct Matcher<'r, 't> {
    at: Node,
    plan: &'t Plan,
    subject: Subject,
    bodies: Bodies<'r, 't>,
    levels: FxHashMap<Part, u32>,
    /// For each step, what it needs to have been bound.
    needs: Vec<Vec<Need>>,
    /// The level of the function of each shared step.
    shared: FxHashMap<StepId, u32>,
}

impl<'t> Lowering<'t> {
    /// The match at `at`, whose first pattern is `first`.
    pub(super) fn matching(
        &mut self,
        at: Node,
        first: PatternId,
        subject: Subject,
        mut bodies: Bodies<'_, 't>,
    ) -> Term {
        let plan = self.typing().plans.get(&first);
        match (&subject, plan) {
            (&Subject::Term(id), Some(plan))
                if let Some(parts) = self.item()[id].parts()
                    && !plan.binds_whole() =>
            {
                self.spread(parts, Vec::new(), &mut |this, levels| {
                    this.matching(at, first, Subject::Spread(levels), bodies.reborrow())
                })
            }
            (&Subject::Term(id), Some(_)) if let Some(level) = self.level_of(id) => {
                self.matching(at, first, Subject::Bound(level), bodies)
            }
            (&Subject::Term(id), _) if plan.is_none_or(|plan| !plan.looks_once()) => {
                let bound = self.expr(id);
                self.let_in(self.name_for(first), bound, |this, level| {
                    this.matching(at, first, Subject::Bound(level), bodies)
                })
            }
            (_, Some(plan)) => {
                let (levels, shared) = Default::default();
                let mut matcher =
                    Matcher { at, plan, subject, bodies, levels, needs: plan.needs(), shared };
                let ways = plan.arrivals().into_iter().enumerate();
                let shared =
                    ways.filter(|(step, ways)| *ways > 1 && !matcher.is_small(self, *step));
                let shared: Vec<StepId> = shared.map(|(step, _)| step).collect();
                matcher.share(self, &shared)
            }
            (_, None) => {
                if let Subject::Bound(level) = subject {
                    self.bind(self.item().bare_pattern(first), level);
                }
                bodies.lower(self, 0)
            }
        }
    }

    /// Evaluates `parts` in turn, and gives `body` their levels.
    fn spread(
        &mut self,
        parts: &[ExprId],
        mut levels: Vec<u32>,
        body: &mut dyn FnMut(&mut Self, Vec<u32>) -> Term,
    ) -> Term {
        let Some((part, later)) = parts.split_first() else { return body(self, levels) };
        let known = self.level_of(*part);
        let rest = |this: &mut Self, level| {
            levels.push(level);
            this.spread(later, levels, body)
        };
        match known {
            Some(level) => deep(|| rest(self, level)),
            None => {
                let bound = self.expr(*part);
                self.let_in("x", bound, rest)
            }
        }
    }
}

impl<'t> Bodies<'_, 't> {
    fn reborrow(&mut self) -> Bodies<'_, 't> {
        match self {
            Bodies::Cases(cases) => Bodies::Cases(cases),
            Bodies::Rest(rest) => Bodies::Rest(&mut **rest),
        }
    }

    fn case(&self, row: usize) -> Option<&'t Case> {
        if let Bodies::Cases(cases) = self { cases.get(row) } else { None }
    }

    fn lower(&mut self, lowering: &mut Lowering<'t>, row: usize) -> Term {
        match self {
            Bodies::Cases(cases) => lowering.expr(cases[row].body),
            Bodies::Rest(rest) => rest(lowering),
        }
    }
}

impl<'t> Matcher<'_, 't> {
    /// Whether a copy of a step is no larger than a call of it.
    fn is_small(&self, lowering: &Lowering<'t>, step: StepId) -> bool {
        match &self.plan.steps[step] {
            Step::Fail | Step::Bind(..)
                if self.plan.steps[step]
                    .next()
                    .iter()
                    .all(|next| self.is_small(lowering, *next)) =>
            {
                true
            }
            Step::Body(row) => self.bodies.case(*row).is_some_and(|case| {
                let body = &lowering.item()[case.body];
                matches!(
                    body,
                    Expr::Var(_) | Expr::Construct(_, None) | Expr::Constant(Constant::Int(_))
                )
            }),
            _ => false,
        }
    }

    fn name(&self, part: Part) -> Name {
        self.plan.names.get(&part).cloned().unwrap_or("x".into())
    }

    /// Binds a function for each of `steps`, and then takes the first step of the plan.
    fn share(&mut self, lowering: &mut Lowering<'t>, steps: &[StepId]) -> Term {
        let Some((&step, later)) = steps.split_first() else {
            return self.go(lowering, self.plan.first);
        };
        let needs = self.needs[step].clone();
        let body = lowering.under(needs.len().max(1), |lowering, first| {
            for (level, need) in (first..).zip(&needs) {
                match *need {
                    Need::Part(part) => drop(self.levels.insert(part, level)),
                    Need::Variable(binder) => lowering.bind(binder, level),
                }
            }
            self.step(lowering, step)
        });
        let names = needs.iter().map(|need| match *need {
            Need::Part(part) => self.name(part),
            Need::Variable(binder) => {
                lowering.item().name_at(binder).cloned().unwrap_or("x".into())
            }
        });
        let names: Vec<Name> = names.chain(needs.is_empty().then(|| "_".into())).collect();
        let function = names.into_iter().rfold(body, |body, name| Term::lam(name, body));
        lowering.let_in("k", function, |lowering, level| {
            self.shared.insert(step, level);
            self.share(lowering, later)
        })
    }

    fn go(&mut self, lowering: &mut Lowering<'t>, step: StepId) -> Term {
        let Some(&function) = self.shared.get(&step) else {
            return deep(|| self.step(lowering, step));
        };
        let needs = &self.needs[step];
        let arguments = needs.iter().map(|need| match *need {
            Need::Part(part) => lowering.at_level(self.level(part)),
            Need::Variable(binder) => lowering.at_level(lowering.levels[&lowering.number(binder)]),
        });
        Term::call(lowering.at_level(function), arguments.chain(needs.is_empty().then(Term::unit)))
    }

    fn level(&self, part: Part) -> u32 {
        match self.subject {
            Subject::Bound(level) if part == 0 => level,
            _ => self.levels[&part],
        }
    }

    fn step(&mut self, lowering: &mut Lowering<'t>, step: StepId) -> Term {
        let term = match &self.plan.steps[step] {
            Step::Fail => Term::new(Kind::Fail(Cause::Match, Term::unit())),
            Step::Body(row) => return self.bodies.lower(lowering, *row),
            Step::Bind(bindings, next) => {
                bindings
                    .iter()
                    .for_each(|(binder, part)| lowering.bind(*binder, self.level(*part)));
                return self.go(lowering, *next);
            }
            Step::Guard(row, yes, no) => {
                let guard = self
                    .bodies
                    .case(*row)
                    .and_then(|case| case.guard)
                    .expect("the row has a guard");
                Term::branch(lowering.expr(guard), self.go(lowering, *yes), self.go(lowering, *no))
            }
            Step::Switch(part, branches, default) => {
                let subject = match self.subject.clone() {
                    Subject::Spread(levels) if *part == 0 => {
                        return self.branch(lowering, &branches[0], levels);
                    }
                    Subject::Term(id) if *part == 0 => lowering.expr(id),
                    _ => lowering.at_level(self.level(*part)),
                };
                self.switch(lowering, subject, branches, *default)
            }
        };
        lowering.placed(self.at, term)
    }

    /// Goes on along `branch`, whose parts are at these levels.
    fn branch(
        &mut self,
        lowering: &mut Lowering<'t>,
        branch: &Branch,
        levels: impl IntoIterator<Item = u32>,
    ) -> Term {
        let parts = branch.parts.iter().zip(levels);
        let hidden: Vec<_> = parts
            .filter_map(|(part, level)| Some((*part, self.levels.insert(*part, level)?)))
            .collect();
        let term = self.go(lowering, branch.next);
        self.levels.extend(hidden);
        term
    }

    fn switch(
        &mut self,
        lowering: &mut Lowering<'t>,
        subject: Term,
        branches: &'t [Branch],
        default: Option<StepId>,
    ) -> Term {
        match &branches[0].test {
            Test::Record(decl) => {
                let layout = lowering.layouts.of(decl).0;
                // Each mutable field is read at once, into a variable after those of the fields.
                lowering.open(layout, subject, |lowering, first| {
                    let (mut reads, mut levels) = (Vec::new(), Vec::new());
                    for (index, field) in decl.members.iter().enumerate() {
                        let place = layout.place_of(decl, index);
                        let (level, count) = (first + place as u32, reads.len());
                        let part = Need::Part(branches[0].parts[index]);
                        if field.mutable && self.needs[branches[0].next].contains(&part) {
                            reads.push((
                                field.name.clone(),
                                lowering.under(count, |it, _| it.read(layout, place, level)),
                            ));
                            levels.push(lowering.depth + count as u32);
                        } else {
                            levels.push(level);
                        }
                    }
                    let body = lowering.under(reads.len(), |lowering, _| {
                        self.branch(lowering, &branches[0], levels)
                    });
                    reads
                        .into_iter()
                        .rfold(body, |body, (name, read)| Term::let_in(name, read, body))
                })
            }
            Test::Constant(Constant::Char(_)) => {
                let tests = lowering
                    .under(1, |lowering, _| self.chain(lowering, Term::var(0), branches, default));
                Term::case(subject, [Arm::new(Constructor::character(), tests)], None)
            }
            Test::Constant(_) => self.chain(lowering, subject, branches, default),
            Test::Tuple(_) | Test::Constructor(..) => {
                let arms = branches.iter().map(|branch| Arm {
                    constructor: match &branch.test {
                        Test::Constructor(decl, index) => lowering.constructor(decl, *index),
                        _ => Constructor::tuple(branch.parts.len()),
                    },
                    fields: branch.parts.iter().map(|part| self.name(*part)).collect(),
                    body: lowering.under(branch.parts.len(), |lowering, first| {
                        self.branch(lowering, branch, first..)
                    }),
                });
                let arms: Vec<Arm> = arms.collect();
                Term::case(subject, arms, default.map(|default| self.go(lowering, default)))
            }
        }
    }

    /// Tests a variable against constants, one after another. For characters it holds the code.
    fn chain(
        &mut self,
        lowering: &mut Lowering<'t>,
        subject: Term,
        branches: &[Branch],
        default: Option<StepId>,
    ) -> Term {
        let mut rest = default.map(|default| self.go(lowering, default));
        for run in Branch::runs(branches).rev() {
            let compare = |test, branch: &Branch| {
                let (operands, constant) = match &branch.test {
                    Test::Constant(Constant::Char(code)) => (Operands::Integers, Term::num(*code)),
                    Test::Constant(number @ Constant::Int(_)) => {
                        (Operands::Integers, literal(number))
                    }
                    Test::Constant(string) => (Operands::Any, literal(string)),
                    _ => unreachable!("the tests of a switch are of one type"),
                };
                Term::at(
                    lowering.origin(self.at),
                    Kind::Compare(test, operands, subject.clone(), constant),
                )
            };
            let test = match run {
                [low, .., high] => Term::branch(
                    compare(Comparison::Ge, low),
                    compare(Comparison::Le, high),
                    Term::boolean(false),
                ),
                _ => compare(Comparison::Eq, &run[0]),
            };
            let taken = self.go(lowering, run[0].next);
            rest = Some(match rest {
                Some(rest) => Term::branch(test, taken, rest),
                None => taken,
            });
        }
        rest.expect("a switch has a branch")
    }
}
