//! Prints values, and the intersection types that correspond to them, in ASCII that reads back.

use std::fmt::{self, Write};

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use tabulam_syntax::{deep, excerpt};

use super::Value;

/// The two ways to write a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// `{0 -> 1, 1 -> 2}`
    Values,
    /// `(0 -> 1) & (1 -> 2)`, which is 𝒯 of the table.
    Types,
}

/// Names for the large parts that several values share, so that they print as a graph.
pub struct ValueNames {
    notation: Notation,
    /// Each named value comes after those that it mentions.
    named: IndexSet<Value>,
}

/// A value of up to this many nodes is easier to read than a name for it.
const READABLE: u64 = 9;

impl ValueNames {
    /// Names each large value that printing all of `roots` would write more than once.
    pub fn new<'a>(notation: Notation, roots: impl IntoIterator<Item = &'a Value>) -> ValueNames {
        fn count<'a>(
            value: &'a Value,
            uses: &mut FxHashMap<&'a Value, bool>,
            order: &mut Vec<&'a Value>,
        ) {
            if value.size() <= READABLE {
                return;
            }
            if uses.insert(value, uses.contains_key(value)).is_none() {
                deep(|| value.parts().for_each(|part| count(part, uses, order)));
                order.push(value);
            }
        }
        let (mut repeated, mut order) = (FxHashMap::default(), Vec::new());
        roots.into_iter().for_each(|root| count(root, &mut repeated, &mut order));
        let named = order.into_iter().filter(|value| repeated[value]).cloned().collect();
        ValueNames { notation, named }
    }

    /// The named values with their names. Each comes after those that it mentions.
    pub fn iter(&self) -> impl Iterator<Item = (String, &Value)> {
        self.named.iter().enumerate().map(|(index, value)| (self.name_at(index), value))
    }

    /// The name of `value`, if it has one.
    pub fn name(&self, value: &Value) -> Option<String> {
        self.named.get_index_of(value).map(|index| self.name_at(index))
    }

    /// One line that defines each name, such as `value t1 = {…}`.
    pub fn definitions(&self) -> impl Iterator<Item = String> {
        let keyword = if self.notation == Notation::Types { "type" } else { "value" };
        self.iter().map(move |(name, value)| {
            format!("{keyword} {name} = {}", fmt::from_fn(|f| self.spell_out(value, f)))
        })
    }

    /// Prints `value`, using the names.
    pub fn display<'a>(&'a self, value: &'a Value) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| self.write(value, f))
    }

    fn none(notation: Notation) -> ValueNames {
        ValueNames { notation, named: IndexSet::new() }
    }

    fn name_at(&self, index: usize) -> String {
        format!("{}{}", if self.notation == Notation::Types { 'T' } else { 't' }, index + 1)
    }

    fn write(&self, value: &Value, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name(value) {
            Some(name) => f.write_str(&name),
            None => deep(|| self.spell_out(value, f)),
        }
    }

    /// Prints the outermost level of `value` in full, even if it has a name.
    pub fn spell_out(&self, value: &Value, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match value {
            Value::Num(number) => write!(f, "{number}"),
            Value::Wrong => f.write_str("wrong"),
            Value::Abs(body) => match &**body {
                Some(body) => write!(f, "abs({})", self.display(body)),
                None => f.write_str("abs(none)"),
            },
            Value::Pair(pair) => {
                let (input, output) = &**pair;
                write!(f, "({}, {})", self.display(input), self.display(output))
            }
            Value::Set(members) => {
                list(f, ["{", ", ", "}"], members, |member, f| self.write(member, f))
            }
            Value::Table(entries) => {
                let punctuation = match (self.notation, entries.len()) {
                    (Notation::Values, _) => ["{", ", ", "}"],
                    (Notation::Types, 0) => ["top", "", ""],
                    (Notation::Types, 1) => ["", "", ""],
                    (Notation::Types, _) => ["(", ") & (", ")"],
                };
                list(f, punctuation, entries, |(input, output), f| {
                    self.write_input(input, f)?;
                    f.write_str(" -> ")?;
                    self.write(output, f)
                })
            }
        }
    }

    fn write_input(&self, input: &Value, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arrow = input.entries().is_some_and(|entries| entries.len() == 1);
        if self.notation == Notation::Values || !arrow || self.named.contains(input) {
            return self.write(input, f);
        }
        f.write_char('(')?;
        self.write(input, f)?;
        f.write_char(')')
    }
}

fn list<T>(
    f: &mut fmt::Formatter<'_>,
    [open, separator, close]: [&str; 3],
    items: &[T],
    mut write: impl FnMut(&T, &mut fmt::Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    f.write_str(open)?;
    for (index, item) in items.iter().enumerate() {
        f.write_str(if index == 0 { "" } else { separator })?;
        write(item, f)?;
    }
    f.write_str(close)
}

impl Value {
    /// Prints the value in full, as a tree. [`ValueNames`] prints one that may be huge.
    pub fn display(&self, notation: Notation) -> impl fmt::Display + '_ {
        fmt::from_fn(move |f| ValueNames::none(notation).write(self, f))
    }

    /// The start of the value's text, short enough for a message.
    pub fn excerpt(&self, notation: Notation) -> String {
        excerpt(self.display(notation), 100)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.display(Notation::Values).fmt(f)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&excerpt(self, 4096))
    }
}
