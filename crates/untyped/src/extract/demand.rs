//! Walks a successful run backwards, carrying a *demand*: the finite part of a result that mattered.
//!
//! At a call the body comes first. That gives the demand on the parameter, and so an entry of the
//! function's table, with the body's sketch as its evidence. Only then is the function asked for that
//! entry, so self-application is well founded.

mod call;
mod needs;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use tabulam_syntax::{Kind, Model, Term, deep};
use tabulam_tabling::{AnswerId, Equations, Suspended};

use crate::derivation::Rule;
use crate::erased::{ErasedPremise, SealedContent};
use crate::intersection::Subtypes;
use crate::search::{Goal, Premise, Runtime, RuntimeId, Search};
use crate::{Entry, Exhausted, Meter, Value};

/// A step whose environment is not yet known, beyond what it needs.
pub(super) struct Sketch {
    pub(super) term: Term,
    pub(super) rule: Rule,
    pub(super) value: Value,
    /// Each premise, with the value that it binds, if it binds one.
    pub(super) premises: Premises,
    /// The demand on each variable that is used, by ascending index.
    needs: Vec<(u32, Value)>,
}

pub(crate) type SketchId = usize;
pub(crate) type Premises = SmallVec<[(SketchId, Option<Value>); 2]>;

/// Premises that bind nothing.
pub(crate) fn unbound(sketches: impl IntoIterator<Item = SketchId>) -> Premises {
    sketches.into_iter().map(|sketch| (sketch, None)).collect()
}

/// All the sketches behind `proof`, an answer to a [`Goal::Gives`], and the one that concludes.
pub(super) fn sketch(
    search: &Search,
    proof: AnswerId,
    meter: &mut Meter<'_>,
) -> Result<(Vec<Sketch>, SketchId), Exhausted> {
    let mut walk = Sketcher {
        search,
        meter,
        subtypes: Subtypes::new(search.semantics.order),
        sketches: Vec::new(),
        done: FxHashMap::default(),
        shown: FxHashMap::default(),
        bodies: FxHashMap::default(),
        forced: FxHashMap::default(),
        bytes: search.bytes() + search.table.bytes(),
    };
    let (result, demand) = walk.gives(proof)?;
    let root = walk.eval(result, &demand)?;
    Ok((walk.sketches, root))
}

pub(crate) struct Sketcher<'a, 'm> {
    pub(crate) search: &'a Search,
    meter: &'a mut Meter<'m>,
    subtypes: Subtypes,
    sketches: Vec<Sketch>,
    done: FxHashMap<(AnswerId, Value), SketchId>,
    /// The demand that each [`Goal::Has`] came to.
    shown: FxHashMap<AnswerId, Value>,
    /// The evidence for each entry that a closure has been asked for.
    bodies: FxHashMap<(RuntimeId, Entry), SketchId>,
    /// By name: the evidence for each value that a suspended argument has been asked for.
    forced: FxHashMap<(RuntimeId, Value), SketchId>,
    bytes: u64,
}

impl Sketcher<'_, '_> {
    /// Sketches that the term of a [`Goal::Eval`] has `demand`, which its answer stands for.
    pub(crate) fn eval(&mut self, answer: AnswerId, demand: &Value) -> Result<SketchId, Exhausted> {
        let key = (answer, demand.clone());
        if let Some(done) = self.done.get(&key) {
            return Ok(*done);
        }
        let Goal::Eval(at) = self.question(answer) else { unreachable!("only terms are sketched") };
        let (rule, premises) = deep(|| self.rule(at, answer, demand))?;
        let sketch = self.add(at.node, rule, demand, premises)?;
        self.done.insert(key, sketch);
        Ok(sketch)
    }

    fn rule(
        &mut self,
        at: Suspended,
        answer: AnswerId,
        demand: &Value,
    ) -> Result<(Rule, Premises), Exhausted> {
        let Search { code, runtimes, table, .. } = self.search;
        let (result, kind) = (table.result(answer), self.search.term(at.node).kind());
        if let Kind::Extra(form, _) = kind {
            return self.erased_rule(form, at, answer, demand);
        }
        let Some((premise, last)) = table.last_premise(answer) else {
            return Ok(match kind {
                Kind::Num(_) => (Rule::Num, unbound([])),
                Kind::Var(_) => (Rule::Var, unbound([])),
                Kind::Lam(..) => (Rule::Lam, self.lambda(result, demand)),
                Kind::Def(_) | Kind::App(..) | Kind::Prim(..) | Kind::If(..) | Kind::Extra(..) => {
                    unreachable!("the rule has a premise")
                }
            });
        };
        Ok(match premise {
            Premise::Member => {
                self.force(code.variable(at), last, demand)?;
                (Rule::Var, unbound([]))
            }
            Premise::Definition => (Rule::Def, unbound([self.eval(last, demand)?])),
            Premise::Call { function, argument } => {
                let (asked, input) = self.call(last, demand, None)?;
                (Rule::App, unbound([self.eval(function, &asked)?, self.eval(argument, &input)?]))
            }
            Premise::CallByName { function } => {
                (Rule::App, unbound(self.call_by_name(at.node, function, last, demand)?))
            }
            Premise::Right { left } if !runtimes.is_wrong(result) => {
                (Rule::Prim, unbound([self.any_value(left)?, self.any_value(last)?]))
            }
            Premise::Branch { condition } => {
                (Rule::If, unbound([self.any_value(condition)?, self.eval(last, demand)?]))
            }
            // A rule that gives a result before its last premise has gone wrong.
            Premise::Function | Premise::Left | Premise::Condition => self.gone_wrong([last])?,
            Premise::Argument { function: first } | Premise::Right { left: first } => {
                self.gone_wrong([first, last])?
            }
            Premise::Body
            | Premise::Entry
            | Premise::Part
            | Premise::Later { .. }
            | Premise::Covered
            | Premise::Candidate
            | Premise::Confirmed { .. }
            | Premise::Erased(_) => unreachable!("{premise:?} is no premise of this term"),
        })
    }

    /// The rule for a form that cannot use the values of these operands.
    pub(crate) fn gone_wrong(
        &mut self,
        operands: impl IntoIterator<Item = AnswerId>,
    ) -> Result<(Rule, Premises), Exhausted> {
        let operands = operands.into_iter().map(|operand| self.any_value(operand));
        Ok((Rule::Wrong, unbound(operands.collect::<Result<Vec<_>, _>>()?)))
    }

    /// A λ's table is the entries that reach it, each with its body's sketch.
    fn lambda(&self, closure: RuntimeId, demand: &Value) -> Premises {
        let body = |input: &Value, output: &Value| {
            (self.bodies[&(closure, (input.clone(), output.clone()))], Some(input.clone()))
        };
        match (self.search.semantics.model, demand) {
            (Model::Siek, _) => demand
                .entries()
                .into_iter()
                .flatten()
                .map(|(input, output)| body(input, output))
                .collect(),
            (model, Value::Pair(pair)) => match &**pair {
                (input, Value::Set(outputs)) if model == Model::Plotkin => {
                    outputs.iter().map(|output| body(input, output)).collect()
                }
                (input, output) => smallvec![body(input, output)],
            },
            _ => unreachable!("a closure is asked only for functions"),
        }
    }

    /// For an answer to a [`Goal::Gives`]: the result that has the value, and the demand on it.
    fn gives(&mut self, answer: AnswerId) -> Result<(AnswerId, Value), Exhausted> {
        let (Premise::Confirmed { candidate }, has) = self.last_premise(answer) else {
            unreachable!("not a question about a value")
        };
        Ok((candidate, deep(|| self.has(has))?))
    }

    /// Gathers the evidence for a [`Goal::Has`] or [`Goal::Includes`], and returns the demand that it
    /// supports. That is the value asked about or, under subtyping, a subtype of it.
    fn has(&mut self, answer: AnswerId) -> Result<Value, Exhausted> {
        if let Some(shown) = self.shown.get(&answer) {
            return Ok(shown.clone());
        }
        let Search { runtimes, table, semantics, .. } = self.search;
        let parts =
            table.children(table.goal_of(answer)).filter_map(|part| table.answers(part).next());
        let mut shown = runtimes.wanted(table.result(answer)).clone();
        match (self.question(answer), table.last_premise(answer)) {
            (Goal::Includes(argument, _), _) => {
                for part in parts {
                    let (result, demand) = self.gives(part)?;
                    self.force(argument, result, &demand)?;
                }
            }
            (Goal::Has(result, _), _)
                if matches!(runtimes[result], Runtime::Closure(_) | Runtime::Joined(_)) =>
            {
                let mut asked = Vec::new();
                for part in parts {
                    let (call, demand) = self.gives(part)?;
                    let Goal::Apply(_, input) = self.question(call) else {
                        unreachable!("not a call")
                    };
                    asked.push(self.call(call, &demand, Some(runtimes.wanted(input)))?.0);
                }
                if !semantics.by_name() {
                    shown = Value::union(&asked);
                }
            }
            (_, Some((Premise::Erased(ErasedPremise::UnrolledHas), gives))) => {
                drop(self.gives(gives)?)
            }
            (_, Some((Premise::Erased(ErasedPremise::ContentHas), has))) => {
                drop(deep(|| self.has(has))?)
            }
            (_, Some((premise, _))) => unreachable!("{premise:?} shows no value"),
            (_, None) => {}
        }
        self.shown.insert(answer, shown.clone());
        Ok(shown)
    }

    /// Sketches that an operand has a value, where it does not matter how much of it.
    fn any_value(&mut self, answer: AnswerId) -> Result<SketchId, Exhausted> {
        self.eval(answer, &self.least(self.search.table.result(answer)))
    }

    /// The demand that `body` puts on the variable that it binds to `bound`.
    pub(crate) fn parameter(&self, body: SketchId, bound: RuntimeId) -> Value {
        match self.sketches[body].needs.first() {
            Some((0, needed)) => needed.clone(),
            _ if self.search.semantics.by_name() => Value::set([]),
            _ => self.least(bound),
        }
    }

    /// A value that `rt` stands for and that takes no evidence: for a function, the empty table.
    fn least(&self, rt: RuntimeId) -> Value {
        let runtimes = &self.search.runtimes;
        match &runtimes[rt] {
            Runtime::Closure(_) | Runtime::Joined(_) | Runtime::Recursive(_) => Value::table([]),
            Runtime::Given(_) | Runtime::Exactly(_) if runtimes.is_function(rt) => Value::table([]),
            Runtime::Given(value) | Runtime::Exactly(value) => value.clone(),
            Runtime::Sealed(_, SealedContent::Result(content)) => {
                Value::abs(Some(deep(|| self.least(*content))))
            }
            Runtime::Sealed(_, SealedContent::Empty) => Value::abs(None),
            Runtime::Wrong(_) => Value::Wrong,
            Runtime::Sealed(_, SealedContent::Hidden) | Runtime::Thunk(_) => {
                unreachable!("a recorded search has no such result")
            }
        }
    }

    fn question(&self, answer: AnswerId) -> Goal {
        self.search.table.question(self.search.table.goal_of(answer))
    }

    fn last_premise(&self, answer: AnswerId) -> (Premise, AnswerId) {
        self.search.table.last_premise(answer).expect("the rule has a premise")
    }
}
