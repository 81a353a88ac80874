//! Derivations for the erased forms.

use smallvec::smallvec;
use tabulam_syntax::Form;
use tabulam_tabling::{AnswerId, Suspended};

use super::ErasedPremise;
use crate::derivation::Rule;
use crate::extract::{Premises, Sketcher, unbound};
use crate::search::Premise;
use crate::{Exhausted, Value};

impl Sketcher<'_, '_> {
    /// The rule by which `answer`, a result of the erased form at `at`, has `demand`.
    pub(crate) fn erased_rule(
        &mut self,
        form: &Form,
        at: Suspended,
        answer: AnswerId,
        demand: &Value,
    ) -> Result<(Rule, Premises), Exhausted> {
        let search = self.search;
        Ok(match (form, search.table.last_premise(answer)) {
            (Form::Seal, Some((_, body))) if let Some(content) = demand.parts().next() => {
                (Rule::Seal, unbound([self.eval(body, content)?]))
            }
            (Form::Seal, _) => (Rule::SealNone, unbound([])),

            (Form::Open, Some((_, sealed)))
                if search.runtimes.is_sealed(search.table.result(sealed)) =>
            {
                (Rule::Open, unbound([self.eval(sealed, &Value::abs(Some(demand.clone())))?]))
            }
            (Form::Open, operand) => self.gone_wrong(operand.map(|(_, operand)| operand))?,

            (Form::Fix(_), _) if *demand == Value::table([]) => (Rule::FixEmpty, unbound([])),
            (
                Form::Fix(_),
                Some((Premise::Erased(ErasedPremise::NextIterate { earlier }), body)),
            ) => (Rule::FixStep, self.iterate(earlier, body, demand)?),
            (Form::Fix(_), _) => {
                (Rule::FixStep, self.iterate(answer, search.unrolled(at), demand)?)
            }
        })
    }

    /// `fix e` has what `e` needs of its variable, and so `e` has the demand.
    fn iterate(
        &mut self,
        earlier: AnswerId,
        body: AnswerId,
        demand: &Value,
    ) -> Result<Premises, Exhausted> {
        let body = self.eval(body, demand)?;
        let needed = self.parameter(body, self.search.table.result(earlier));
        Ok(smallvec![(self.eval(earlier, &needed)?, None), (body, Some(needed))])
    }
}
