//! The set equations, transcribed as they are written, over a small universe of values.
//!
//! Cutting the universe down can only lose values. So the engine may deny nothing that is found
//! here, and whatever it affirms must pass the kernel.

use std::collections::BTreeSet;

use tabulam_syntax::{Form, Kind, Model, Subtyping, Term};
use tabulam_untyped::{Program, Semantics, Value, is_subtype};

use super::ask::{derives, meter, probes, show};
use super::generate::{self, Sort};
use super::{Law, Source, Stop, Trial, require};

pub(super) const LAWS: &[Law] = &[
    Law::holds("equations: Siek", 25, |source| {
        agrees(source, Equations::Siek(Subtyping::Invariant))
    }),
    Law::holds("equations: Plotkin", 25, |source| agrees(source, Equations::Graph(Model::Plotkin))),
    Law::holds("equations: Engeler", 25, |source| agrees(source, Equations::Graph(Model::Engeler))),
    Law::holds("equations: contravariant typing", 25, |source| {
        agrees(source, Equations::Siek(Subtyping::Contravariant))
    }),
    Law::holds("equations: distributive typing", 25, |source| {
        agrees(source, Equations::Siek(Subtyping::Distributive))
    }),
    Law::holds("equations: System F", 25, |source| agrees(source, Equations::SystemF)),
];

#[derive(Clone, Copy, PartialEq)]
enum Equations {
    /// With a wider order in place of ⊑, these are the rules of intersection typing.
    Siek(Subtyping),
    Graph(Model),
    SystemF,
}

type Set = BTreeSet<Value>;

fn agrees(source: &mut Source, equations: Equations) -> Trial {
    let semantics = match equations {
        Equations::Siek(order) => Semantics::intersection(order),
        Equations::Graph(model) => Semantics::of(model),
        Equations::SystemF => tabulam_systemf::SEMANTICS,
    };
    let (program, sort) = generate::program(source, semantics, 7);
    let probes = probes(source, &program, sort);
    let mut literal = Literal {
        equations,
        universe: universe(source, &program, &probes, equations),
        fuel: 400_000,
    };
    let env: Vec<Value> = program.env.iter().map(|(_, value)| value.clone()).collect();
    let found: Vec<Value> = literal.meaning(&program.term, &env)?.into_iter().collect();
    for _ in 0..found.len().min(6) {
        let value = source.pick(&found);
        require!(
            derives(&program, &value)?,
            "the equations give {}, and the engine denies it",
            show(&program, &value)
        );
    }
    for value in &probes {
        require!(
            derives(&program, value)? || !found.contains(value),
            "the engine denies {}",
            show(&program, value)
        );
    }
    Ok(!found.is_empty() && program.term.size() > 1)
}

/// A few values of each sort, those of the claim, and all their parts.
fn universe(
    source: &mut Source,
    program: &Program,
    probes: &[Value],
    equations: Equations,
) -> Vec<Value> {
    let model = program.semantics.model();
    let mut pending: Vec<Value> =
        program.env.iter().map(|(_, value)| value).chain(probes).cloned().collect();
    pending.extend((0..3).map(Value::num).chain(Value::least_function(model)));
    for sort in
        [[Sort::Function; 12].as_slice(), &[Sort::Functional; 5], &[Sort::Curried; 5]].concat()
    {
        let value = generate::value(source, model, sort);
        let entries = value.entries().unwrap_or_default().iter();
        pending.extend(
            entries.take(1).map(|entry| Value::table([entry.clone()])).chain([value.clone()]),
        );
    }
    if equations == Equations::SystemF {
        pending.extend([Value::Wrong, Value::table([(Value::num(0), Value::Wrong)])]);
        pending.extend(
            pending
                .clone()
                .into_iter()
                .filter(|value| value.size() <= 3)
                .map(|value| Value::abs(Some(value))),
        );
    }
    let mut universe = Set::new();
    while let Some(value) = pending.pop() {
        pending.extend(value.parts().cloned());
        universe.insert(value);
    }
    universe.into_iter().filter(|value| value.members().is_none()).collect()
}

struct Literal {
    equations: Equations,
    universe: Vec<Value>,
    fuel: usize,
}

impl Literal {
    /// The part of `E[term]env` that the universe can show.
    fn meaning(&mut self, term: &Term, env: &[Value]) -> Result<Set, Stop> {
        self.spend(self.universe.len())?;
        let goes_wrong = self.equations == Equations::SystemF;
        let mut set = Set::new();
        match term.kind() {
            Kind::Num(number) => set.extend([Value::Num(number.clone())]),
            Kind::Def(definition) => set = self.meaning(definition.body(), &[])?,
            Kind::Var(index) => match &env[env.len() - 1 - *index as usize] {
                Value::Set(members) => set.extend(members.iter().cloned()),
                bound => set = self.all_below(bound)?,
            },
            Kind::Lam(_, body) => set = self.lambda(body, env)?,
            Kind::App(function, argument) => set = self.application(function, argument, env)?,
            Kind::Prim(op, left, right) => {
                let (lefts, rights) = (self.meaning(left, env)?, self.meaning(right, env)?);
                set.extend(lefts.get(&Value::Wrong).cloned());
                for (left, right) in
                    lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right)))
                {
                    set.extend(match (left, right) {
                        (Value::Num(left), Value::Num(right)) if goes_wrong => {
                            op.apply(left, right).map(|n| Value::Num(n.max(0.into())))
                        }
                        (Value::Num(left), Value::Num(right)) => {
                            op.apply(left, right).map(Value::Num)
                        }
                        _ => goes_wrong.then_some(Value::Wrong),
                    });
                }
            }
            Kind::If(condition, yes, no) => {
                for condition in self.meaning(condition, env)? {
                    match condition {
                        Value::Num(number) => {
                            set.extend(self.meaning(if number.is_zero() { no } else { yes }, env)?)
                        }
                        _ => set.extend(goes_wrong.then_some(Value::Wrong)),
                    }
                }
            }
            // `abs(none)` is left out: a body that is empty here may have a value outside the universe.
            Kind::Extra(Form::Seal, body) => set
                .extend(self.meaning(body, env)?.into_iter().map(|value| Value::abs(Some(value)))),
            Kind::Extra(Form::Open, sealed) => {
                for sealed in self.meaning(sealed, env)? {
                    set.extend(if let Value::Abs(content) = sealed {
                        (*content).clone()
                    } else {
                        Some(Value::Wrong)
                    });
                }
            }
            Kind::Extra(Form::Fix(_), body) => {
                let mut pending = vec![Value::table([])];
                while let Some(iterate) = pending.pop() {
                    if iterate.size() < 12 && set.insert(iterate.clone()) {
                        pending.extend(self.meaning(body, &[env, &[iterate]].concat())?);
                    }
                }
            }
        }
        Ok(set)
    }

    fn lambda(&mut self, body: &Term, env: &[Value]) -> Result<Set, Stop> {
        let mut known = std::collections::BTreeMap::<Value, Set>::new();
        let mut set = Set::new();
        'candidates: for candidate in self.universe.clone() {
            let required: Vec<(&Value, &Value)> = match &candidate {
                Value::Table(entries) => {
                    entries.iter().map(|(input, output)| (input, output)).collect()
                }
                Value::Pair(pair) => outputs(pair).map(|output| (&pair.0, output)).collect(),
                _ => continue,
            };
            for (input, output) in required {
                if !known.contains_key(input) {
                    known.insert(
                        input.clone(),
                        self.meaning(body, &[env, std::slice::from_ref(input)].concat())?,
                    );
                }
                if !known[input].contains(output) {
                    continue 'candidates;
                }
            }
            set.insert(candidate);
        }
        Ok(set)
    }

    fn application(
        &mut self,
        function: &Term,
        argument: &Term,
        env: &[Value],
    ) -> Result<Set, Stop> {
        let (functions, arguments) = (self.meaning(function, env)?, self.meaning(argument, env)?);
        self.spend(functions.len() * arguments.len())?;
        let (mut outputs_found, mut set) = (Set::new(), Set::new());
        for function in &functions {
            match function {
                Value::Pair(pair) if pair.0.parts().all(|member| arguments.contains(member)) => {
                    set.extend(outputs(pair).cloned())
                }
                Value::Table(entries) => {
                    for argument in &arguments {
                        if *argument == Value::Wrong {
                            set.insert(Value::Wrong);
                            continue;
                        }
                        let applicable =
                            entries.iter().filter(|(input, _)| self.below(input, argument));
                        let results: Vec<&Value> = applicable.map(|(_, output)| output).collect();
                        let tables =
                            results.iter().copied().filter(|result| result.entries().is_some());
                        if self.equations == Equations::Siek(Subtyping::Distributive)
                            && tables.clone().next().is_some()
                        {
                            outputs_found.insert(Value::union(tables));
                        }
                        outputs_found.extend(results.into_iter().cloned());
                    }
                }
                _ if self.equations == Equations::SystemF
                    && (*function == Value::Wrong || !arguments.is_empty()) =>
                {
                    set.extend([Value::Wrong])
                }
                _ => {}
            }
        }
        for output in outputs_found {
            set.extend(self.all_below(&output)?);
        }
        Ok(set)
    }

    fn all_below(&mut self, top: &Value) -> Result<Set, Stop> {
        self.spend(self.universe.len())?;
        Ok(self
            .universe
            .iter()
            .chain([top])
            .filter(|value| self.below(value, top))
            .cloned()
            .collect())
    }

    fn below(&self, small: &Value, large: &Value) -> bool {
        match self.equations {
            Equations::Siek(order) if order != Subtyping::Invariant => {
                is_subtype(order, large, small, &mut meter()) == Ok(true)
            }
            _ => small.below(large),
        }
    }

    fn spend(&mut self, fuel: usize) -> Result<(), Stop> {
        self.fuel = self.fuel.checked_sub(fuel).ok_or(Stop::Undecided)?;
        Ok(())
    }
}

/// Plotkin's set of outputs, or Engeler's one.
fn outputs((_, output): &(Value, Value)) -> impl Iterator<Item = &Value> {
    output.members().unwrap_or(std::slice::from_ref(output)).iter()
}
