//! An environment and a value that may tell two terms apart, and ways to make them smaller.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use tabulam_core::Value;
use tabulam_syntax::{Model, deep};

/// A value for each variable, and a value that one side is to have there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    /// Outermost first.
    pub env: Vec<Value>,
    /// What the side has.
    pub value: Value,
}

/// Larger witnesses than this are not walked as trees.
const MAX_SIZE: u64 = 4096;

impl Witness {
    /// The witnesses of `model` that this one encodes.
    pub(super) fn decoded(&self, model: Model) -> Vec<Witness> {
        if model == Model::Siek {
            return vec![self.clone()];
        }
        if self.size() > MAX_SIZE {
            return Vec::new();
        }
        let env: Vec<Value> = self.env.iter().map(|table| set(table, model)).collect();
        let values = members(&self.value, model).into_iter();
        let plain: Vec<_> = values.map(|value| Witness { env: env.clone(), value }).collect();
        let env: Vec<Value> = env.iter().map(|set| padded(set, false)).collect();
        let variant = |own: &Witness| Witness { env: env.clone(), value: padded(&own.value, true) };
        let variants = plain.iter().map(variant).filter(|variant| !plain.contains(variant));
        plain.iter().cloned().chain(variants).collect()
    }

    /// An input to which some table in the witness gives outputs that no one value covers.
    pub fn ambiguity(&self) -> Option<(Value, Value)> {
        let (mut pending, mut seen) = (Vec::from_iter(self.values()), FxHashSet::default());
        while let Some(value) = pending.pop() {
            if !seen.insert(value) {
                continue;
            }
            if let Some(input) = ambiguous_input(value.entries().unwrap_or_default()) {
                return Some((value.clone(), input));
            }
            pending.extend(value.parts());
        }
        None
    }

    /// One of the witnesses that have an entry or a member fewer. There are none past the last.
    pub(super) fn smaller(&self, mut index: usize) -> Option<Witness> {
        let mut values: Vec<Value> = self.values().cloned().collect();
        let small_enough = self.size() <= MAX_SIZE;
        let (at, shrunk) = values
            .iter()
            .enumerate()
            .filter(|_| small_enough)
            .find_map(|(at, own)| Some((at, without(own, &mut index)?)))?;
        values[at] = shrunk;
        Some(Witness { value: values.pop()?, env: values })
    }

    /// Those of the variables, and then its own.
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.env.iter().chain([&self.value])
    }

    pub(super) fn size(&self) -> u64 {
        self.values().fold(0, |size, value| size.saturating_add(value.size()))
    }
}

fn ambiguous_input(entries: &[(Value, Value)]) -> Option<Value> {
    let mut outputs: IndexMap<&Value, Vec<&Value>> = IndexMap::new();
    for (input, output) in entries {
        outputs.entry(input).or_default().push(output);
    }
    let clashes = |outputs: &[&Value]| match outputs
        .iter()
        .map(|own| own.entries())
        .collect::<Option<Vec<_>>>()
    {
        Some(tables) => {
            deep(|| ambiguous_input(Value::table(tables.concat()).entries()?)).is_some()
        }
        None => true,
    };
    outputs
        .into_iter()
        .find(|(_, outputs)| outputs.len() > 1 && clashes(outputs))
        .map(|(input, _)| input.clone())
}

/// The value less its `index`th entry or member, counting outer ones first. If it has too few,
/// `index` goes down by their number.
fn without(value: &Value, index: &mut usize) -> Option<Value> {
    let mut parts: Vec<Value> = value.parts().cloned().collect();
    let width = match value {
        Value::Table(_) => 2,
        Value::Set(_) => 1,
        _ => usize::MAX,
    };
    match index.checked_sub(parts.len() / width) {
        None => drop(parts.drain(*index * width..(*index + 1) * width)),
        Some(rest) => {
            *index = rest;
            let inner = |(at, part)| Some((at, deep(|| without(part, index))?));
            let (at, shrunk) = parts.iter().enumerate().find_map(inner)?;
            parts[at] = shrunk;
        }
    }
    Some(match value {
        Value::Table(_) => {
            Value::table(parts.chunks(2).map(|pair| (pair[0].clone(), pair[1].clone())))
        }
        Value::Set(_) => Value::set(parts),
        _ => Value::pair(parts[0].clone(), parts[1].clone()),
    })
}

/// The set that a table of a suspension's results stands for.
fn set(table: &Value, model: Model) -> Value {
    let results = table.entries().unwrap_or_default().iter();
    Value::set(results.flat_map(|(_, result)| deep(|| members(result, model))))
}

/// The values of Plotkin's or Engeler's model that a number or a table stands for.
fn members(value: &Value, model: Model) -> Vec<Value> {
    let Some(entries) = value.entries() else { return vec![value.clone()] };
    let mut pairs = Vec::from_iter(Value::least_function(model).filter(|_| entries.is_empty()));
    for (input, output) in entries {
        let (input, outputs) = (set(input, model), deep(|| members(output, model)));
        pairs.extend(Value::mapping(model, &input, outputs));
    }
    pairs
}

/// `value`, with one more input in each pair that the term has to `produce`. A λ has that pair too,
/// and a pair from the environment does not, so this tells a variable from its η-expansion.
fn padded(value: &Value, produce: bool) -> Value {
    deep(|| match value {
        Value::Set(members) => Value::set(members.iter().map(|member| padded(member, produce))),
        Value::Pair(pair) => {
            let inputs = padded(&pair.0, !produce);
            let is_new = |number: &Value| inputs.parts().all(|own| own != number);
            let spare = if produce { (0..).map(Value::num).find(is_new) } else { None };
            let inputs = inputs.parts().cloned().chain(spare);
            Value::pair(Value::set(inputs), padded(&pair.1, produce))
        }
        _ => value.clone(),
    })
}
