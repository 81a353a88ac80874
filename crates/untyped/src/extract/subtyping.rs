//! Derivations of `A <: B`, which follow the choices of the decision procedure.

use tabulam_syntax::deep;

use super::layout::Steps;
use crate::derivation::{Judgement, Rule};
use crate::intersection::Support;
use crate::{Entry, Exhausted, Value};

impl Steps<'_, '_> {
    /// The step for `sub <: sup`, which must hold.
    pub(super) fn subtype(&mut self, sub: &Value, sup: &Value) -> Result<usize, Exhausted> {
        let key = (sub.clone(), sup.clone());
        if let Some(step) = self.related.get(&key) {
            return Ok(*step);
        }
        let step = deep(|| match sup.entries().unwrap_or_default() {
            _ if sup.below(sub) => self.relate(Rule::SubInclude, sub, sup, Vec::new()),
            [arrow] => self.below_arrow(sub, sup, arrow),
            arrows => {
                let each =
                    arrows.iter().map(|arrow| self.subtype(sub, &Value::table([arrow.clone()])));
                let premises = each.collect::<Result<_, _>>()?;
                self.relate(Rule::SubMeet, sub, sup, premises)
            }
        })?;
        self.related.insert(key, step);
        Ok(step)
    }

    fn below_arrow(&mut self, sub: &Value, sup: &Value, arrow: &Entry) -> Result<usize, Exhausted> {
        let (have, (input, output)) = (sub.entries().unwrap_or_default(), arrow);
        let between = match self
            .subtypes
            .support(have, arrow, self.meter)?
            .expect("the subtyping was decided to hold")
        {
            Support::One(only) if have.len() == 1 => {
                let premises = vec![self.subtype(input, &only.0)?, self.subtype(&only.1, output)?];
                return self.relate(Rule::SubArrow, sub, sup, premises);
            }
            Support::One(entry) => Value::table([entry.clone()]),
            Support::Distributed(outputs) => {
                let arrows =
                    Value::table(outputs.iter().map(|output| (input.clone(), (*output).clone())));
                let distributed = Value::table([(input.clone(), Value::union(outputs))]);
                match (arrows == *sub, distributed == *sup) {
                    (true, true) => return self.relate(Rule::SubDistribute, sub, sup, Vec::new()),
                    (true, false) => {
                        let first =
                            self.relate(Rule::SubDistribute, sub, &distributed, Vec::new())?;
                        let premises = vec![first, self.subtype(&distributed, sup)?];
                        return self.relate(Rule::SubTrans, sub, sup, premises);
                    }
                    (false, _) => arrows,
                }
            }
        };
        let premises = vec![self.subtype(sub, &between)?, self.subtype(&between, sup)?];
        self.relate(Rule::SubTrans, sub, sup, premises)
    }

    fn relate(
        &mut self,
        rule: Rule,
        sub: &Value,
        sup: &Value,
        premises: Vec<usize>,
    ) -> Result<usize, Exhausted> {
        self.push(rule, Judgement::Subtype { sub: sub.clone(), sup: sup.clone() }, premises)
    }
}
