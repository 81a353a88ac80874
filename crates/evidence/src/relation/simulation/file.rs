//! The JSON form of a proof about untyped terms. `docs/simulation.md` describes it.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use tabulam_core::{Kind, Meter, Term};
use tabulam_kernel::arithmetic::{Refutation, Unknown};
use tabulam_kernel::simulation::{
    Certificate, Claim, Code, CodeKind, Domain, Step, StepId, Sym, Variable,
};
use tabulam_syntax::{Language, Model, is_name};

use super::sign;
use crate::envelope::{self, FormatError, RowFault, Writer};
use crate::relation::StepRow;
use crate::terms::{TermRows, TermWriter, Terms};

pub(crate) const RULES: &str = "simulation";

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct System {
    rules: String,
    domain: String,
    /// Each with whether it is an integer.
    variables: Vec<(String, bool)>,
    left: String,
    relation: String,
    right: String,
    condition: Option<String>,
}

#[derive(Deserialize)]
struct File {
    system: System,
    closures: Vec<(CodeKind, String, Vec<Sym>)>,
    steps: Vec<StepRow<Step>>,
    theorems: Vec<StepId>,
    arithmetic: Vec<Refutation>,
    names: Vec<(Unknown, String)>,
}

fn domain_name(domain: Domain) -> &'static str {
    match domain {
        Domain::Model(model) => model.name(),
        Domain::Programs => "programs",
        Domain::Erased => "erased",
    }
}

pub(crate) fn write(certificate: &Certificate) -> String {
    let Certificate { claim, closures, steps, theorems, arithmetic, hints } = certificate;
    let mut terms = TermWriter::default();
    let system = System {
        rules: RULES.into(),
        domain: domain_name(claim.domain).into(),
        variables: claim.variables.iter().map(|own| (own.name.to_string(), own.integer)).collect(),
        left: terms.term(&claim.left),
        relation: sign(claim.domain, claim.both_ways).into(),
        right: terms.term(&claim.right),
        condition: claim.condition.as_ref().map(|own| terms.term(own)),
    };
    let closures =
        closures.iter().map(|(code, captured)| (code.entry, terms.term(&code.term), captured));
    let closures: Vec<_> = closures.collect();
    let file = terms.rows().write(Writer::new(system)).list("closures", closures);
    file.list("steps", steps.iter().enumerate().map(|(id, is)| StepRow { id, is }))
        .list("theorems", theorems)
        .list("arithmetic", arithmetic)
        .list("names", hints)
        .finish()
}

pub(crate) fn read(text: &str, meter: &mut Meter<'_>) -> Result<Certificate, FormatError> {
    let File { system, closures, steps, theorems, arithmetic, names } = envelope::parse(text)?;
    let language = if system.domain == "erased" { Language::SystemF } else { Language::Untyped };
    let terms =
        envelope::parse::<TermRows>(text)?.read_with(&|name| is_name(name, language), meter)?;
    let mut reader = Reader { terms, language, covered: FxHashSet::default() };
    let at = |row: &'static str| move |fault| FormatError::Row { row: row.into(), fault };
    let claim = reader.claim(&system).map_err(at("system"))?;
    let closure = |(entry, id, captured): (_, String, _)| {
        Ok((Code { term: reader.term(&id)?, entry }, captured))
    };
    let closures =
        closures.into_iter().map(closure).collect::<Result<_, _>>().map_err(at("closures"))?;
    let hint = |(unknown, name): (_, String)| Ok((unknown, envelope::name(&name, language)?));
    let hints = names.into_iter().map(hint).collect::<Result<_, _>>().map_err(at("names"))?;
    let steps = envelope::steps(steps, |row| row.id, |row| Ok(row.is))?;
    Ok(Certificate { claim, closures, steps, theorems, arithmetic, hints })
}

struct Reader {
    terms: Terms,
    language: Language,
    /// The addresses of the terms that are known to have only the language's own forms.
    covered: FxHashSet<usize>,
}

impl Reader {
    fn claim(&mut self, system: &System) -> Result<Claim, RowFault> {
        let mut domains =
            Model::ALL.iter().copied().map(Domain::Model).chain([Domain::Programs, Domain::Erased]);
        let domain = domains.find(|own| domain_name(*own) == system.domain);
        let domain = domain.ok_or_else(|| RowFault::not_a(&system.domain, "a domain"))?;
        let both_ways = [true, false].into_iter().find(|own| sign(domain, *own) == system.relation);
        let variable = |(name, integer): &(String, bool)| {
            Ok(Variable { name: envelope::name(name, self.language)?, integer: *integer })
        };
        Ok(Claim {
            domain,
            variables: system.variables.iter().map(variable).collect::<Result<_, RowFault>>()?,
            condition: system.condition.as_ref().map(|id| self.term(id)).transpose()?,
            left: self.term(&system.left)?,
            right: self.term(&system.right)?,
            both_ways: both_ways
                .ok_or_else(|| RowFault::not_a(&system.relation, "a relation of this domain"))?,
        })
    }

    /// A term that a source file could hold, so that the claim which is printed is the one proved.
    fn term(&mut self, id: &str) -> Result<Term, RowFault> {
        let whole = self.terms.term(id)?;
        let mut pending = vec![&whole];
        while let Some(term) = pending.pop() {
            match term.kind() {
                _ if !self.covered.insert(term.address()) => continue,
                Kind::Def(definition) => pending.push(definition.body()),
                Kind::Num(_)
                | Kind::Var(_)
                | Kind::Lam(..)
                | Kind::App(..)
                | Kind::Prim(..)
                | Kind::If(..) => {}
                Kind::Erased(..) if self.language != Language::Untyped => {}
                _ => return Err(RowFault::not_a(id, "a term of this language")),
            }
            pending.extend(term.kind().children().map(|child| child.term));
        }
        Ok(whole)
    }
}
