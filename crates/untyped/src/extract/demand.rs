//! Walks a successful run backwards, carrying a *demand*: the finite part of a result that mattered.
//!
//! At a call the body comes first. That gives the demand on the parameter, and so an entry of the
//! function's table, with the body's sketch as its evidence. Only then is the function asked for that
//! entry, so self-application is well founded.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use tabulam_syntax::{Kind, Model, Term, deep};
use tabulam_tabling::{AnswerId, Equations, SubtermId, Suspended};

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

    /// For an answer to a [`Goal::Apply`]: the demands on the function and on the argument.
    /// `fixed` is the input to use when the claim names one.
    fn call(
        &mut self,
        answer: AnswerId,
        demand: &Value,
        fixed: Option<&Value>,
    ) -> Result<(Value, Value), Exhausted> {
        let Search { runtimes, semantics, .. } = self.search;
        let Goal::Apply(function, argument) = self.question(answer) else {
            unreachable!("not a call")
        };
        let (input, output) = match self.last_premise(answer) {
            (Premise::Later { earlier }, later) => {
                return deep(|| self.joined_call(earlier, later, demand, fixed));
            }
            (Premise::Body, body) => {
                let body = self.eval(body, demand)?;
                let input = fixed.cloned().unwrap_or_else(|| self.parameter(body, argument));
                self.bodies.entry((function, (input.clone(), demand.clone()))).or_insert(body);
                (input, demand.clone())
            }
            (Premise::Entry, entry) => {
                let Goal::Entry { input, output, .. } = self.question(entry) else {
                    unreachable!("not an entry")
                };
                let shown = self.has(self.last_premise(entry).1)?;
                let entry = (runtimes.wanted(input).clone(), runtimes.wanted(output).clone());
                return Ok((
                    if semantics.by_name() {
                        runtimes.wanted(function).clone()
                    } else {
                        Value::table([entry])
                    },
                    shown,
                ));
            }
            (Premise::Part | Premise::Erased(ErasedPremise::UnrolledCall), inner) => {
                return deep(|| self.call(inner, demand, fixed));
            }
            (premise, _) => unreachable!("{premise:?} does not end a call"),
        };
        let asked = Value::mapping(semantics.model, &input, vec![output]).remove(0);
        Ok((asked, input))
    }

    /// A demand on the join of two results is divided between them.
    fn joined_call(
        &mut self,
        earlier: AnswerId,
        later: AnswerId,
        demand: &Value,
        fixed: Option<&Value>,
    ) -> Result<(Value, Value), Exhausted> {
        let (mut from_earlier, mut from_later) = (Vec::new(), Vec::new());
        for entry in demand.entries().into_iter().flatten() {
            let supplied = self.supplies(self.search.table.result(later), entry)?;
            if supplied { &mut from_later } else { &mut from_earlier }.push(entry.clone());
        }
        if from_earlier.is_empty() || from_later.is_empty() {
            return self.call(if from_later.is_empty() { earlier } else { later }, demand, fixed);
        }
        let first = self.call(earlier, &Value::table(from_earlier), fixed)?;
        let second = self.call(later, &Value::table(from_later), fixed)?;
        Ok((self.join(&first.0, &second.0)?, self.join(&first.1, &second.1)?))
    }

    fn supplies(&mut self, function: RuntimeId, entry: &Entry) -> Result<bool, Exhausted> {
        match &self.search.runtimes[function] {
            Runtime::Given(Value::Table(have)) => {
                Ok(self.subtypes.support(have, entry, self.meter)?.is_some())
            }
            Runtime::Joined(parts) => parts
                .iter()
                .try_fold(false, |found, part| Ok(found || self.supplies(*part, entry)?)),
            _ => Ok(self.bodies.contains_key(&(function, entry.clone()))),
        }
    }

    /// The function, then the argument once for each member of the input.
    fn call_by_name(
        &mut self,
        node: SubtermId,
        function: AnswerId,
        call: AnswerId,
        demand: &Value,
    ) -> Result<Vec<SketchId>, Exhausted> {
        let Goal::Apply(_, thunk) = self.question(call) else { unreachable!("not a call") };
        let (asked, input) = self.call(call, demand, None)?;
        let mut premises = vec![self.eval(function, &asked)?];
        let argument = self.search.code.child_node(node, 1);
        for member in input.members().into_iter().flatten() {
            premises.push(match self.search.term(argument).kind() {
                Kind::Var(_) => self.add(argument, Rule::Var, member, Premises::new())?,
                _ => self.forced[&(thunk, member.clone())],
            });
        }
        Ok(premises)
    }

    /// Keeps the evidence that a suspended argument has `demand`, for the call that passed it.
    fn force(
        &mut self,
        bound: RuntimeId,
        result: AnswerId,
        demand: &Value,
    ) -> Result<(), Exhausted> {
        if let Runtime::Thunk(_) = self.search.runtimes[bound] {
            let sketch = self.eval(result, demand)?;
            self.forced.entry((bound, demand.clone())).or_insert(sketch);
        }
        Ok(())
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

    fn add(
        &mut self,
        node: SubtermId,
        rule: Rule,
        value: &Value,
        premises: Premises,
    ) -> Result<SketchId, Exhausted> {
        let term = self.search.term(node).clone();
        let mut demands: Vec<(u32, Value)> = Vec::new();
        if let Kind::Var(index) = *term.kind() {
            demands.push((
                index,
                if self.search.semantics.by_name() {
                    Value::set([value.clone()])
                } else {
                    value.clone()
                },
            ));
        }
        for (premise, bound) in &premises {
            let needs = self.sketches[*premise].needs.iter();
            demands.extend(needs.filter_map(|(index, value)| {
                Some((index.checked_sub(bound.is_some().into())?, value.clone()))
            }));
        }
        demands.sort_by_key(|(index, _)| *index);
        let mut needs = Vec::new();
        for on_one in demands.chunk_by(|a, b| a.0 == b.0) {
            needs.push((
                on_one[0].0,
                self.join_all(on_one.iter().map(|(_, value)| value).collect())?,
            ));
        }
        self.spend(8 + needs.len() + premises.len())?;
        self.sketches.push(Sketch { term, rule, value: value.clone(), premises, needs });
        Ok(self.sketches.len() - 1)
    }

    fn join(&mut self, left: &Value, right: &Value) -> Result<Value, Exhausted> {
        self.join_all(vec![left, right])
    }

    /// The least value above all the demands on one run-time value. It exists, as they are directed.
    fn join_all(&mut self, mut demands: Vec<&Value>) -> Result<Value, Exhausted> {
        demands.dedup();
        let joined = match demands[..] {
            [only] => return Ok(only.clone()),
            [Value::Set(_), ..] => Value::set(demands.iter().flat_map(|set| set.parts()).cloned()),
            [Value::Abs(_), ..] => Value::abs(Some(deep(|| {
                self.join_all(demands.iter().flat_map(|abs| abs.parts()).collect())
            })?)),
            _ => Value::union(demands),
        };
        self.spend(joined.parts().count())?;
        Ok(joined)
    }

    /// Pays for keeping about this many values.
    fn spend(&mut self, values: usize) -> Result<(), Exhausted> {
        self.bytes += (2 * values * size_of::<Value>()) as u64;
        self.meter.charge(1 + values as u64 / 4)?;
        self.meter.hold(self.bytes)
    }

    fn question(&self, answer: AnswerId) -> Goal {
        self.search.table.question(self.search.table.goal_of(answer))
    }

    fn last_premise(&self, answer: AnswerId) -> (Premise, AnswerId) {
        self.search.table.last_premise(answer).expect("the rule has a premise")
    }
}
