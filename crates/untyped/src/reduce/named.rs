//! What a normal form is known as.

use std::fmt;

use tabulam_syntax::{Definition, FlatTerm, Head, Name, Open};

use super::{Strategy, normalize};
use crate::{Dialect, Exhausted, Meter};

/// Other ways to say a normal form. It displays as a list, such as "`two`, the Church numeral 2".
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct KnownAs {
    /// The defined names that have this normal form.
    pub names: Vec<Name>,
    /// The number that it encodes, if it is a Church numeral.
    pub numeral: Option<u64>,
}

/// More names than these would hide the result.
const MOST_NAMES: usize = 4;

/// Finds which of `definitions` have `normal` as their normal form, as far as a little work shows.
///
/// A number needs no other name, so it is given none.
pub fn known_as<'a>(
    normal: &FlatTerm,
    definitions: impl IntoIterator<Item = &'a Definition>,
    dialect: Dialect,
    meter: &mut Meter,
) -> KnownAs {
    let mut known = KnownAs { names: Vec::new(), numeral: church_numeral(normal) };
    if matches!(normal.heads().next(), Some(Head::Num(_))) {
        return known;
    }
    // A definition that is far more work than its result is no good name for it.
    let each = 2_000 + 8 * normal.heads().len().min(10_000) as u64;
    let search = |meter: &mut Meter| -> Result<(), Exhausted> {
        for definition in definitions {
            let body = Open::closed(definition.body().clone());
            let form =
                meter.share(each, |meter| normalize(&body, Strategy::Normal, dialect, meter))?;
            if form.is_some_and(|form| form.is_renaming_of(normal))
                && known.names.len() < MOST_NAMES
            {
                known.names.push(definition.name().clone());
            }
        }
        Ok(())
    };
    // Names are a courtesy, so those that were found in time will do.
    let _ = meter.share(2_000_000, search);
    known
}

/// The n of `\f x. f (f … x)`, or in System F of the same under one type abstraction.
fn church_numeral(normal: &FlatTerm) -> Option<u64> {
    let mut heads = normal.heads().peekable();
    heads.next_if_eq(&&Head::Seal);
    let (Head::Lam(_), Head::Lam(_)) = (heads.next()?, heads.next()?) else { return None };
    let mut count = 0;
    loop {
        match (heads.next()?, heads.next()) {
            (Head::App, Some(Head::Var(1))) => count += 1,
            (Head::Var(0), None) => return Some(count),
            _ => return None,
        }
    }
}

impl KnownAs {
    /// Whether there is nothing to say.
    pub fn is_empty(&self) -> bool {
        self.names.is_empty() && self.numeral.is_none()
    }
}

impl fmt::Display for KnownAs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.names.iter().map(|name| format!("`{name}`"));
        let numeral = self.numeral.map(|number| format!("the Church numeral {number}"));
        f.write_str(&names.chain(numeral).collect::<Vec<_>>().join(", "))
    }
}
