//! Proofs about untyped terms: their files, and how they read.

mod file;
mod print;
mod sections;
mod source;

use tabulam_core::Meter;
use tabulam_kernel::KernelError;
use tabulam_kernel::simulation::{Certificate, Claim, Domain, check};
use tabulam_syntax::{Model, Name, excerpt};

pub(super) use self::file::{RULES, read, write};
pub use self::print::Printer;
pub use self::sections::sections;
pub use self::source::Source;
use super::LONGEST_CLAIM;
use crate::outline::Outline;
use crate::presentation::unused_name;

/// How much of a replay is drawn.
const MAX_EVENTS: usize = 20_000;

pub(super) fn verify(
    certificate: &Certificate,
    meter: &mut Meter<'_>,
) -> Result<Outline, KernelError> {
    let replay = check(certificate, MAX_EVENTS, meter)?;
    let (system, claim) = (system(certificate.claim.domain), statement(&certificate.claim));
    Ok(Outline { system, claim, sections: sections(certificate, &replay) })
}

pub(super) fn system(domain: Domain) -> String {
    let system = match domain {
        Domain::Model(Model::Siek) => "Siek's model",
        Domain::Model(Model::Plotkin) => "Plotkin's model",
        Domain::Model(Model::Engeler) => "Engeler's model",
        Domain::Programs => "the logic of contexts",
        Domain::Erased => "the model of erased terms",
    };
    system.into()
}

/// The sign of a relation in a source file.
pub fn sign(domain: Domain, both_ways: bool) -> &'static str {
    match (domain, both_ways) {
        (Domain::Programs, true) => "~",
        (Domain::Programs, false) => "<~",
        (Domain::Model(_) | Domain::Erased, true) => "===",
        (Domain::Model(_) | Domain::Erased, false) => "<==",
    }
}

/// `assert[engeler] forall x (n : int). `, or as much of that as is needed.
fn opening<'a>(domain: Domain, variables: impl IntoIterator<Item = (&'a Name, bool)>) -> String {
    let option = match domain {
        Domain::Model(model) if model != Model::Siek => format!("[{}]", model.name()),
        _ => String::new(),
    };
    let typed =
        |(name, integer)| if integer { format!(" ({name} : int)") } else { format!(" {name}") };
    match variables.into_iter().map(typed).collect::<String>() {
        variables if variables.is_empty() => format!("assert{option} "),
        variables => format!("assert{option} forall{variables}. "),
    }
}

/// The claim as an `assert`, after the definitions that it needs.
fn statement(claim: &Claim) -> String {
    let mut source = Source::default();
    let [left, right] = [&claim.left, &claim.right].map(|side| source.term(side));
    let condition = claim.condition.as_ref().map(|own| source.term(own));
    let mut taken = source.names().clone();
    let names = claim.variables.iter().map(|own| unused_name(&own.name, &mut taken));
    let names: Vec<Name> = names.collect();
    let text = std::fmt::from_fn(|f| {
        for definition in source.definitions() {
            writeln!(f, "def {} = {}", definition.name(), definition.body())?;
        }
        let integers = claim.variables.iter().map(|own| own.integer);
        f.write_str(&opening(claim.domain, names.iter().zip(integers)))?;
        let sign = sign(claim.domain, claim.both_ways);
        write!(f, "{} {sign} {}", left.display(&names), right.display(&names))?;
        condition.iter().try_for_each(|own| write!(f, " where {}", own.display(&names)))
    });
    excerpt(text, LONGEST_CLAIM)
}
