//! The names that a file may use. Any other text could make the printed conclusion say something
//! else than is proved.

use rustc_hash::FxHashSet;
use tabulam_core::{Constructor, Family, Kind};
use tabulam_syntax::Name;

use crate::envelope::{DefinedNames, FormatError, RowFault};
use crate::terms::Terms;

/// Checks that the terms of a file can be printed as ML that means what they do.
pub(super) fn check(terms: &Terms) -> Result<(), FormatError> {
    for (index, family) in terms.families().iter().enumerate() {
        let unfit = family.constructors().find(|case| !is_built_in(family) && !is_declarable(case));
        if let Some(case) = unfit {
            let fault = RowFault::not_a(case.name(), "a name for a constructor of this family");
            return Err(fault.at(format!("f{index}")));
        }
    }
    let (mut defined, mut seen) = (DefinedNames::default(), FxHashSet::default());
    for (index, term) in terms.all().iter().enumerate() {
        let checked = match term.kind() {
            Kind::Def(definition) if definition.name() != "_" && seen.insert(definition) => {
                defined.add(definition.name(), definition.body().size())
            }
            Kind::Erased(..) => {
                Err(RowFault::not_a("this form", "one of the semantics with stores"))
            }
            _ => Ok(()),
        };
        checked.map_err(|fault| fault.at(format!("e{index}")))?;
    }
    Ok(())
}

/// A variable or a definition: a word or an operator, perhaps after a module and before a mark that
/// tells it from another.
pub(super) fn variable(text: &str) -> Result<Name, RowFault> {
    let own = text
        .split_once('.')
        .filter(|(module, _)| is_capitalized(module))
        .map_or(text, |(_, own)| own);
    let after_operator = own.trim_start_matches(|char| "!$%&*+-./:<=>?@^|~#".contains(char));
    let is_operator = after_operator.len() < own.len()
        && after_operator.chars().all(|char| char.is_ascii_digit() || "'_".contains(char));
    match is_operator || is_lowercase(own) {
        true => Ok(text.into()),
        false => Err(RowFault::not_a(text, "a name")),
    }
}

/// Whether every program has the family.
pub(super) fn is_built_in(family: &Family) -> bool {
    let Some(first) = family.constructors().next() else { return false };
    let tuple = Constructor::tuple(first.arity().max(2));
    let own = [
        Constructor::unit(),
        Constructor::boolean(true),
        Constructor::nil(),
        Constructor::none(),
        Constructor::character(),
        Constructor::string(),
        tuple,
    ];
    own.iter().any(|own| own.family() == family)
}

/// A capitalized word, with a count if it is an exception that is declared again, or the fields of
/// a record, as `{x;mutable y}`.
fn is_declarable(constructor: &Constructor) -> bool {
    let name = constructor.name().as_str();
    if let Some(labels) = name.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) {
        let is_label = |label: &str| is_lowercase(label.strip_prefix("mutable ").unwrap_or(label));
        return constructor.family().constructors().len() == 1
            && labels.split(';').count() == constructor.arity()
            && labels.split(';').all(is_label);
    }
    is_capitalized(
        name.split_once('/')
            .filter(|(_, count)| count.parse::<u32>().is_ok())
            .map_or(name, |(own, _)| own),
    )
}

fn is_capitalized(text: &str) -> bool {
    text.starts_with(|char: char| char.is_ascii_uppercase()) && is_word(text)
}

fn is_lowercase(text: &str) -> bool {
    let is_literal = matches!(text, "true" | "false");
    text.starts_with(|char: char| char.is_ascii_lowercase() || char == '_')
        && is_word(text)
        && !is_literal
}

fn is_word(text: &str) -> bool {
    text.chars().all(|char| char.is_ascii_alphanumeric() || "_'".contains(char))
}
