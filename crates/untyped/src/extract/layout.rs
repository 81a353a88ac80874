//! Spells sketches out as steps, passing environments down from the conclusion.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tabulam_syntax::{Form, Kind, Name, Subtyping, Term, deep};

use super::demand::{Sketch, SketchId};
use crate::derivation::{Binding, Derivation, Env, Judgement, Rule, Step, System};
use crate::intersection::Subtypes;
use crate::{Exhausted, Meter, Value};

pub(super) fn lay_out(
    system: System,
    sketches: &[Sketch],
    root: SketchId,
    env: &[(Name, Value)],
    wanted: &Value,
    meter: &mut Meter<'_>,
) -> Result<Derivation, Exhausted> {
    let mut layout =
        StepLayout { sketches, steps: Steps::new(system, meter), placed: FxHashMap::default() };
    let env = env.iter().fold(None, |outer, (name, value)| layout.steps.bind(outer, name, value));
    let conclusion = layout.place(root, env)?;
    layout.subsume(conclusion, wanted)?;
    Ok(layout.steps.finish())
}

/// A derivation under construction.
pub(super) struct Steps<'a, 'm> {
    system: System,
    bindings: IndexSet<Binding, FxBuildHasher>,
    steps: Vec<Step>,
    pub(super) subtypes: Subtypes,
    /// The step that shows each subtyping so far.
    pub(super) related: FxHashMap<(Value, Value), usize>,
    pub(super) meter: &'a mut Meter<'m>,
}

impl<'a, 'm> Steps<'a, 'm> {
    pub(super) fn new(system: System, meter: &'a mut Meter<'m>) -> Steps<'a, 'm> {
        let relation = system.subtyping().unwrap_or(Subtyping::Invariant);
        let (bindings, steps, related) = Default::default();
        Steps { system, bindings, steps, subtypes: Subtypes::new(relation), related, meter }
    }

    pub(super) fn push(
        &mut self,
        rule: Rule,
        judgement: Judgement,
        premises: Vec<usize>,
    ) -> Result<usize, Exhausted> {
        self.meter.charge(1 + premises.len() as u64)?;
        // The sketches and the memo tables take about as much again as the steps, twice over.
        self.meter.hold(4 * (self.steps.capacity() * size_of::<Step>()) as u64)?;
        self.steps.push(Step { rule, judgement, premises });
        Ok(self.steps.len() - 1)
    }

    pub(super) fn finish(self) -> Derivation {
        Derivation {
            system: self.system,
            bindings: self.bindings.into_iter().collect(),
            steps: self.steps,
        }
    }

    fn bind(&mut self, outer: Env, name: &Name, value: &Value) -> Env {
        Some(
            self.bindings
                .insert_full(Binding { outer, name: name.clone(), value: value.clone() })
                .0,
        )
    }

    fn has(
        &mut self,
        rule: Rule,
        env: Env,
        term: &Term,
        value: Value,
        premises: Vec<usize>,
    ) -> Result<usize, Exhausted> {
        self.push(rule, Judgement::Has { env, term: term.clone(), value }, premises)
    }

    fn value(&self, step: usize) -> Value {
        match &self.steps[step].judgement {
            Judgement::Has { value, .. } | Judgement::Subtype { sup: value, .. } => value.clone(),
        }
    }

    fn lookup(&self, env: Env, index: u32) -> Value {
        let binding =
            std::iter::successors(env, |binding| self.bindings[*binding].outer).nth(index as usize);
        self.bindings[binding.expect("the environment covers the term")].value.clone()
    }
}

struct StepLayout<'a, 'm> {
    sketches: &'a [Sketch],
    steps: Steps<'a, 'm>,
    placed: FxHashMap<(SketchId, Env), usize>,
}

impl StepLayout<'_, '_> {
    /// The step for a sketch. It concludes the sketch's value or, in ⊢₂, a subtype of it.
    fn place(&mut self, id: SketchId, env: Env) -> Result<usize, Exhausted> {
        if let Some(step) = self.placed.get(&(id, env)) {
            return Ok(*step);
        }
        let sketch = &self.sketches[id];
        let mut premises = Vec::with_capacity(sketch.premises.len());
        for (premise, bound) in &sketch.premises {
            let env = match (sketch.term.kind(), bound) {
                (Kind::Lam(name, _) | Kind::Extra(Form::Fix(name), _), Some(value)) => {
                    self.steps.bind(env, name, value)
                }
                (Kind::Def(_), _) => None,
                _ => env,
            };
            premises.push(deep(|| self.place(*premise, env))?);
        }
        let step = match self.steps.system.subtyping() {
            None => {
                self.steps.has(sketch.rule, env, &sketch.term, sketch.value.clone(), premises)?
            }
            Some(_) => {
                let typed = self.typing(sketch, env, premises)?;
                self.subsume(typed, &sketch.value)?
            }
        };
        self.placed.insert((id, env), step);
        Ok(step)
    }

    /// The typing rule for the sketch's term, with the type that the rule itself gives.
    fn typing(
        &mut self,
        sketch: &Sketch,
        env: Env,
        mut premises: Vec<usize>,
    ) -> Result<usize, Exhausted> {
        let ty = match (sketch.term.kind(), premises.last()) {
            (Kind::Var(index), _) => self.steps.lookup(env, *index),
            (Kind::Lam(..), _) => return self.lambda(sketch, env, premises),
            (Kind::App(..), _) => self.application(sketch, &mut premises)?,
            (Kind::Def(_) | Kind::If(..), Some(last)) => self.steps.value(*last),
            (Kind::Num(_) | Kind::Prim(..) | Kind::Extra(..), _) => sketch.value.clone(),
            (Kind::Def(_) | Kind::If(..), None) => unreachable!("the rule has a premise"),
        };
        self.steps.has(sketch.rule, env, &sketch.term, ty, premises)
    }

    /// One arrow for each entry, and then their intersection.
    fn lambda(
        &mut self,
        sketch: &Sketch,
        env: Env,
        bodies: Vec<usize>,
    ) -> Result<usize, Exhausted> {
        let mut arrows = Vec::new();
        for ((input, output), body) in sketch.value.entries().into_iter().flatten().zip(bodies) {
            let (mut found, mut premises) = (self.steps.value(body), vec![body]);
            if self.steps.system == System::SyntaxDirected(Subtyping::Invariant) {
                premises.push(self.steps.subtype(&found, output)?);
                found = output.clone();
            }
            arrows.push(self.steps.has(
                Rule::Lam,
                env,
                &sketch.term,
                Value::table([(input.clone(), found)]),
                premises,
            )?);
        }
        let types: Vec<Value> = arrows.iter().map(|arrow| self.steps.value(*arrow)).collect();
        match arrows[..] {
            [] => self.steps.has(Rule::Top, env, &sketch.term, Value::table([]), arrows),
            [only] => Ok(only),
            _ => self.steps.has(Rule::Meet, env, &sketch.term, Value::union(&types), arrows),
        }
    }

    /// Brings the function and the argument to one arrow, and returns its output.
    fn application(
        &mut self,
        sketch: &Sketch,
        premises: &mut Vec<usize>,
    ) -> Result<Value, Exhausted> {
        let [function, argument] =
            [0, 1].map(|index| &self.sketches[sketch.premises[index].0].value);
        let (input, output) = match function.entries() {
            Some([only]) => only.clone(),
            // Several arrows were joined, so distribution makes one of them.
            _ => (argument.clone(), sketch.value.clone()),
        };
        let wanted = [Value::table([(input.clone(), output.clone())]), input];
        for (index, wanted) in wanted.iter().enumerate() {
            premises[index] = self.subsume(premises[index], wanted)?;
            if let System::SyntaxDirected(_) = self.steps.system {
                premises.push(self.steps.subtype(&self.steps.value(premises[index]), wanted)?);
            }
        }
        Ok(output)
    }

    /// In ⊢, takes a step's type up to `ty`. The other systems have no such rule.
    fn subsume(&mut self, step: usize, ty: &Value) -> Result<usize, Exhausted> {
        match (self.steps.system, self.steps.steps[step].judgement.clone()) {
            (System::Subsumption(_), Judgement::Has { env, term, value }) if value != *ty => {
                let below = self.steps.subtype(&value, ty)?;
                self.steps.has(Rule::Subsume, env, &term, ty.clone(), vec![step, below])
            }
            _ => Ok(step),
        }
    }
}
