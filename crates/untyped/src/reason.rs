//! Puts into words why a claim fails, and finds the part of it to point at.

use tabulam_syntax::{Literal, Observation, Site, Subtyping, Term, excerpt};

use crate::intersection::Subtypes;
use crate::{
    Behaviour, Descent, Fault, Meter, Mismatch, Notation, Observed, Reason, Semantics, Value,
    is_subtype,
};

pub(crate) const SEE_EXPLAIN: &str = "`tabulam explain FILE:LINE` shows the derivation";

/// How many results or arguments a message lists.
const LISTED: usize = 6;

pub(crate) fn member(literal: &Literal, notation: Notation) -> Reason {
    let message = match notation {
        Notation::Types => "the term has this type",
        _ => "the value is in the meaning of the term",
    };
    Reason::new(message)
        .with_label(Site::here(literal.origin()), "this has a derivation")
        .with_note(SEE_EXPLAIN)
}

/// "on 3 it gives 6, not 7", pointing at the entry `3 -> 7`.
pub(crate) fn mismatch(
    mismatch: &Mismatch,
    literal: &Literal,
    semantics: Semantics,
    notation: Notation,
) -> Reason {
    let Mismatch { path, wanted, found } = mismatch;
    let moves = path.iter().map(|descent| match descent {
        Descent::Entry(input, _) => format!("on {}", input.excerpt(notation)),
        _ => "once instantiated".into(),
    });
    let subject = if path.is_empty() {
        "the term".into()
    } else {
        format!("{} it", list(moves, ", then ", ", then "))
    };
    let contrast = if let Behaviour::Gives(_) = found {
        format!(", not {}", wanted.excerpt(notation))
    } else {
        String::new()
    };
    let label = match (path.iter().any(|descent| matches!(descent, Descent::Entry(..))), notation) {
        (true, Notation::Types) => "the term does not have this arrow",
        (true, _) => "the term does not have this entry",
        (false, Notation::Types) => "the term does not have this type",
        (false, _) => "the term does not have this value",
    };
    let reason = Reason::new(format!("{subject} {}{contrast}", found.describe(notation)))
        .with_label(Value::locate(literal, semantics.model, path), label);
    with_faults(lacking_entry(reason, mismatch, semantics, notation), found)
}

/// When a given table is at fault, names an entry that it lacks.
fn lacking_entry(
    reason: Reason,
    mismatch: &Mismatch,
    semantics: Semantics,
    notation: Notation,
) -> Reason {
    let Behaviour::Gives(results) = &mismatch.found else { return reason };
    let ([Observed::Given(Value::Table(have))], Value::Table(want)) =
        (&results[..], &mismatch.wanted)
    else {
        return reason;
    };
    match want.iter().find(|entry| have.binary_search(entry).is_err()) {
        Some(entry) if semantics.order == Subtyping::Invariant => reason.with_note(format!(
            "it lacks {}, and entries are compared by equality",
            Value::table([entry.clone()]).excerpt(notation)
        )),
        _ => reason,
    }
}

pub(crate) fn observation(behaviour: &Behaviour, expected: &Observation, term: &Term) -> Reason {
    let mut message = format!("the term {}", behaviour.describe(Notation::Values));
    let observed = behaviour.observation();
    match (&observed, expected) {
        _ if observed == *expected => {}
        (Observation::Bad, _) | (_, Observation::Bad) => {}
        (_, Observation::Fun) => message.push_str(", not a function"),
        (_, Observation::Num(number)) => {
            message.push_str(&format!(", not {}", excerpt(number, 100)))
        }
    }
    let label = format!("running this observes `{}`", excerpt(observed, 100));
    with_faults(Reason::new(message).with_label(term.origin().map(Site::here), label), behaviour)
}

pub(crate) fn not_subtype(
    relation: Subtyping,
    sub: &Value,
    sup: &Value,
    written: &Literal,
    meter: &mut Meter<'_>,
) -> Reason {
    let show = |ty: &Value| ty.excerpt(Notation::Types);
    let (Some(have), Some(want)) = (sub.entries(), sup.entries()) else {
        return Reason::new(format!(
            "{} is not below {}: a number's type is related only to itself",
            show(sub),
            show(sup)
        ));
    };
    // The verdict stands already, so running out of budget here costs only some detail.
    let missing = Subtypes::new(relation).unsupported(have, want, meter).ok().flatten();
    let path: Vec<Descent> = missing
        .iter()
        .map(|(input, output)| Descent::Entry(input.clone(), output.clone()))
        .collect();
    let arrow = missing.map_or_else(|| sup.clone(), |arrow| Value::table([arrow.clone()]));
    let reason = Reason::new(format!(
        "under `{}`, {} is not below {}",
        relation.name(),
        show(sub),
        show(&arrow)
    ))
    .with_label(
        Value::locate(written, tabulam_syntax::Model::Siek, &path),
        "nothing on the left is below this",
    );
    match Subtyping::ALL.iter().find(|wider| is_subtype(**wider, sub, sup, meter) == Ok(true)) {
        Some(wider) => reason.with_note(format!("it is a subtype under `[{}]`", wider.name())),
        None => reason,
    }
}

fn with_faults(reason: Reason, behaviour: &Behaviour) -> Reason {
    match behaviour.fault() {
        Some(Fault { kind, site: Some(site), .. }) => {
            reason.with_label(site.clone(), kind.to_string())
        }
        _ => reason,
    }
}

impl Behaviour {
    /// The fault that makes it get stuck or go wrong.
    pub fn fault(&self) -> Option<&Fault> {
        match self {
            Behaviour::Stuck(fault) => Some(fault),
            Behaviour::Gives(results) => results.iter().find_map(|result| match result {
                Observed::Wrong(fault) => fault.as_ref(),
                _ => None,
            }),
            Behaviour::Loops => None,
        }
    }

    /// What a term does, as the rest of a sentence about it: "gives 6", "loops: …".
    pub fn describe(&self, notation: Notation) -> String {
        let result = |result: &Observed| match result {
            Observed::Num(number) => excerpt(number, 100),
            Observed::Function => "a function".into(),
            Observed::Given(value) => value.excerpt(notation),
            Observed::Sealed => "a type abstraction".into(),
            Observed::Wrong(_) => "wrong".into(),
        };
        match self {
            Behaviour::Gives(results) => {
                format!("gives {}", list(results.iter().map(result), ", ", " or "))
            }
            Behaviour::Stuck(fault) => format!("gets stuck: {}", fault.kind),
            Behaviour::Loops => "loops: it comes back to a call that is still open".into(),
        }
    }
}

fn list(
    items: impl ExactSizeIterator<Item = String>,
    separator: &str,
    before_last: &str,
) -> String {
    let omitted = items.len().saturating_sub(LISTED);
    let mut items: Vec<String> = items.take(LISTED).collect();
    let last = if omitted > 0 { Some(format!("{omitted} more")) } else { items.pop() };
    if items.is_empty() {
        last.unwrap_or_default()
    } else {
        items.join(separator) + before_last + &last.unwrap_or_default()
    }
}
