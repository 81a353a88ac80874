//! What a sketch needs of each variable: the join of what its premises do.

use tabulam_syntax::{Kind, deep};
use tabulam_tabling::SubtermId;

use super::{Premises, Sketch, SketchId, Sketcher};
use crate::derivation::Rule;
use crate::{Exhausted, Value};

impl Sketcher<'_, '_> {
    pub(super) fn add(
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

    pub(super) fn join(&mut self, left: &Value, right: &Value) -> Result<Value, Exhausted> {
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
}
