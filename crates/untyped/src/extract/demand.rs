//! Walks a successful run backwards, carrying a *demand*: the finite part of a result that mattered.
//!
//! At a call the body comes first. That gives the demand on the parameter, and so an entry of the
//! function's table, with the body's sketch as its evidence. Only then is the function asked for that
//! entry, so self-application is well founded.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use tabulam_syntax::{Form, Kind, Model, Term, deep};

use crate::derivation::Rule;
use crate::intersection::Subtypes;
use crate::search::{AnswerId, Content, Goal, NodeId, Rt, Runtime, Search, Suspended};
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

pub(super) type SketchId = usize;
type Premises = SmallVec<[(SketchId, Option<Value>); 2]>;

/// All the sketches behind `proof`, an answer to a [`Goal::Gives`], and the one that concludes.
pub(super) fn sketch(
    search: &Search,
    proof: AnswerId,
    meter: &mut Meter<'_>,
) -> Result<(Vec<Sketch>, SketchId), Exhausted> {
    let mut walk = Walk {
        search,
        meter,
        subtypes: Subtypes::new(search.semantics.order),
        sketches: Vec::new(),
        done: FxHashMap::default(),
        shown: FxHashMap::default(),
        bodies: FxHashMap::default(),
        forced: FxHashMap::default(),
        bytes: search.bytes(),
    };
    let (result, demand) = walk.gives(proof)?;
    let root = walk.eval(result, &demand)?;
    Ok((walk.sketches, root))
}

struct Walk<'a, 'm> {
    search: &'a Search,
    meter: &'a mut Meter<'m>,
    subtypes: Subtypes,
    sketches: Vec<Sketch>,
    done: FxHashMap<(AnswerId, Value), SketchId>,
    /// The demand that each [`Goal::Has`] came to.
    shown: FxHashMap<AnswerId, Value>,
    /// The evidence for each entry that a closure has been asked for.
    bodies: FxHashMap<(Rt, Entry), SketchId>,
    /// By name: the evidence for each value that a suspended argument has been asked for.
    forced: FxHashMap<(Rt, Value), SketchId>,
    bytes: u64,
}

impl Walk<'_, '_> {
    /// Sketches that the term of a [`Goal::Eval`] has `demand`, which its answer stands for.
    fn eval(&mut self, answer: AnswerId, demand: &Value) -> Result<SketchId, Exhausted> {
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
        let Search { code, runtimes, table, semantics, .. } = self.search;
        let (result, found) = (table.value(answer), self.premises(answer));
        let plain = |sketches: &[SketchId]| sketches.iter().map(|sketch| (*sketch, None)).collect();
        Ok(match (code.term(at.node).kind(), &found[..]) {
            (Kind::Num(_), _) => (Rule::Num, plain(&[])),
            (Kind::Var(_), found) => {
                if let [member] = *found {
                    self.force(code.variable(at), member, demand)?;
                }
                (Rule::Var, plain(&[]))
            }
            (Kind::Def(_), &[body]) => (Rule::Def, plain(&[self.eval(body, demand)?])),
            (Kind::Lam(..), _) => (Rule::Lam, self.lambda(result, demand)),
            (Kind::App(..), &[function, argument, call]) => {
                let (asked, input) = self.call(call, demand, None)?;
                (Rule::App, plain(&[self.eval(function, &asked)?, self.eval(argument, &input)?]))
            }
            (Kind::App(..), &[function, call]) if semantics.by_name() => {
                (Rule::App, plain(&self.call_by_name(at.node, function, call, demand)?))
            }
            (Kind::Prim(..), &[left, right]) if !runtimes.is_wrong(result) => {
                (Rule::Prim, plain(&[self.any_value(left)?, self.any_value(right)?]))
            }
            (Kind::If(..), &[condition, branch]) => {
                (Rule::If, plain(&[self.any_value(condition)?, self.eval(branch, demand)?]))
            }
            (Kind::Extra(Form::Seal, _), found) => match (found, demand.parts().next()) {
                (&[body], Some(content)) => (Rule::Seal, plain(&[self.eval(body, content)?])),
                _ => (Rule::SealNone, plain(&[])),
            },
            (Kind::Extra(Form::Open, _), &[sealed]) if runtimes.is_sealed(table.value(sealed)) => {
                (Rule::Open, plain(&[self.eval(sealed, &Value::abs(Some(demand.clone())))?]))
            }
            (Kind::Extra(Form::Fix(_), _), _) if *demand == Value::table([]) => {
                (Rule::FixEmpty, plain(&[]))
            }
            (Kind::Extra(Form::Fix(_), _), &[earlier, body]) => {
                (Rule::FixStep, self.iterate(earlier, body, demand)?)
            }
            (Kind::Extra(Form::Fix(_), _), _) => {
                (Rule::FixStep, self.iterate(answer, self.search.unrolled(at), demand)?)
            }
            (_, operands) => {
                let operands: Result<Vec<_>, _> =
                    operands.iter().map(|operand| self.any_value(*operand)).collect();
                (Rule::Wrong, plain(&operands?))
            }
        })
    }

    /// A λ's table is the entries that reach it, each with its body's sketch.
    fn lambda(&self, closure: Rt, demand: &Value) -> Premises {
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
        let Search { runtimes, table, semantics, .. } = self.search;
        let Goal::Apply(function, argument) = self.question(answer) else {
            unreachable!("not a call")
        };
        let (input, output) = match (&runtimes[function], &self.premises(answer)[..]) {
            (_, &[earlier, later]) if table.goal_of(later) == table.goal_of(answer) => {
                return deep(|| self.joined_call(earlier, later, demand, fixed));
            }
            (Runtime::Closure(_), &[body]) => {
                let body = self.eval(body, demand)?;
                let input = fixed.cloned().unwrap_or_else(|| self.parameter(body, argument));
                self.bodies.entry((function, (input.clone(), demand.clone()))).or_insert(body);
                (input, demand.clone())
            }
            (Runtime::Given(given), &[entry]) => {
                let Goal::Entry { input, output, .. } = self.question(entry) else {
                    unreachable!("not an entry")
                };
                let shown = self.has(self.premises(entry)[0])?;
                let entry = (runtimes.wanted(input).clone(), runtimes.wanted(output).clone());
                return Ok((
                    if semantics.by_name() { given.clone() } else { Value::table([entry]) },
                    shown,
                ));
            }
            (_, &[.., inner]) => return deep(|| self.call(inner, demand, fixed)),
            _ => unreachable!("a call has a premise"),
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
            let supplied = self.supplies(self.search.table.value(later), entry)?;
            if supplied { &mut from_later } else { &mut from_earlier }.push(entry.clone());
        }
        if from_earlier.is_empty() || from_later.is_empty() {
            return self.call(if from_later.is_empty() { earlier } else { later }, demand, fixed);
        }
        let first = self.call(earlier, &Value::table(from_earlier), fixed)?;
        let second = self.call(later, &Value::table(from_later), fixed)?;
        Ok((self.join(&first.0, &second.0)?, self.join(&first.1, &second.1)?))
    }

    fn supplies(&mut self, function: Rt, entry: &Entry) -> Result<bool, Exhausted> {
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
        node: NodeId,
        function: AnswerId,
        call: AnswerId,
        demand: &Value,
    ) -> Result<Vec<SketchId>, Exhausted> {
        let Goal::Apply(_, thunk) = self.question(call) else { unreachable!("not a call") };
        let (asked, input) = self.call(call, demand, None)?;
        let mut premises = vec![self.eval(function, &asked)?];
        let argument = self.search.code.child_node(node, 1);
        for member in input.members().into_iter().flatten() {
            premises.push(match self.search.code.term(argument).kind() {
                Kind::Var(_) => self.add(argument, Rule::Var, member, Premises::new())?,
                _ => self.forced[&(thunk, member.clone())],
            });
        }
        Ok(premises)
    }

    /// Keeps the evidence that a suspended argument has `demand`, for the call that passed it.
    fn force(&mut self, bound: Rt, result: AnswerId, demand: &Value) -> Result<(), Exhausted> {
        if let Runtime::Thunk(_) = self.search.runtimes[bound] {
            let sketch = self.eval(result, demand)?;
            self.forced.entry((bound, demand.clone())).or_insert(sketch);
        }
        Ok(())
    }

    /// `fix e` has what `e` needs of its variable, and so `e` has the demand.
    fn iterate(
        &mut self,
        earlier: AnswerId,
        body: AnswerId,
        demand: &Value,
    ) -> Result<Premises, Exhausted> {
        let body = self.eval(body, demand)?;
        let needed = self.parameter(body, self.search.table.value(earlier));
        Ok(smallvec![(self.eval(earlier, &needed)?, None), (body, Some(needed))])
    }

    /// For an answer to a [`Goal::Gives`]: the result that has the value, and the demand on it.
    fn gives(&mut self, answer: AnswerId) -> Result<(AnswerId, Value), Exhausted> {
        let found = self.premises(answer);
        Ok((found[0], deep(|| self.has(found[1]))?))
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
        let mut shown = runtimes.wanted(table.value(answer)).clone();
        match (self.question(answer), &self.premises(answer)[..]) {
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
            (_, &[inner]) if matches!(self.question(inner), Goal::Gives(..)) => {
                drop(self.gives(inner)?)
            }
            (_, &[inner]) => drop(deep(|| self.has(inner))?),
            _ => {}
        }
        self.shown.insert(answer, shown.clone());
        Ok(shown)
    }

    /// Sketches that an operand has a value, where it does not matter how much of it.
    fn any_value(&mut self, answer: AnswerId) -> Result<SketchId, Exhausted> {
        self.eval(answer, &self.least(self.search.table.value(answer)))
    }

    /// The demand that `body` puts on the variable that it binds to `bound`.
    fn parameter(&self, body: SketchId, bound: Rt) -> Value {
        match self.sketches[body].needs.first() {
            Some((0, needed)) => needed.clone(),
            _ if self.search.semantics.by_name() => Value::set([]),
            _ => self.least(bound),
        }
    }

    /// A value that `rt` stands for and that takes no evidence: for a function, the empty table.
    fn least(&self, rt: Rt) -> Value {
        let runtimes = &self.search.runtimes;
        match runtimes[rt] {
            _ if runtimes.is_function(rt) => Value::table([]),
            Runtime::Sealed(_, Content::Result(content)) => {
                Value::abs(Some(deep(|| self.least(content))))
            }
            // A recorded search hides no content.
            Runtime::Sealed(..) => Value::abs(None),
            _ => runtimes.value(rt).cloned().unwrap_or(Value::Wrong),
        }
    }

    fn add(
        &mut self,
        node: NodeId,
        rule: Rule,
        value: &Value,
        premises: Premises,
    ) -> Result<SketchId, Exhausted> {
        let term = self.search.code.term(node).clone();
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

    fn premises(&self, answer: AnswerId) -> SmallVec<[AnswerId; 4]> {
        self.search.table.premises(answer).collect()
    }
}
