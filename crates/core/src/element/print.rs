//! Prints values and stores as claims write them.

use std::fmt;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use tabulam_syntax::{Int, deep, excerpt};

use super::{Address, Element, Store, Stored, Transition};
use crate::Constructor;

/// Short names for large values, so that many values that share them print in little room.
#[derive(Default)]
pub struct Abbreviations {
    /// Each comes after those that it mentions.
    named: IndexSet<Element, FxBuildHasher>,
}

/// A table of up to this many nodes is easier to read than a name for it. Data may be twice as large.
const READABLE: u64 = 20;

impl Abbreviations {
    /// Names each large value that is one of `roots`, or that is a part of several values in them.
    pub fn new<'a>(roots: impl IntoIterator<Item = &'a Element>) -> Abbreviations {
        #[derive(Default)]
        struct Census<'a> {
            seen: FxHashSet<&'a Element>,
            repeated: FxHashSet<&'a Element>,
            in_order: Vec<&'a Element>,
        }
        fn count<'a>(element: &'a Element, census: &mut Census<'a>) {
            if element.size() <= READABLE * if element.entries().is_some() { 1 } else { 2 } {
                return;
            }
            if census.seen.insert(element) {
                deep(|| element.parts().for_each(|part| count(part, census)));
                census.in_order.push(element);
            } else {
                census.repeated.insert(element);
            }
        }
        let mut census = Census::default();
        for root in roots {
            count(root, &mut census);
            census.repeated.insert(root);
        }
        let named = census.in_order.into_iter().filter(|element| census.repeated.contains(element));
        Abbreviations { named: named.cloned().collect() }
    }

    /// The named values with their names. Each comes after those that it mentions.
    pub fn iter(&self) -> impl Iterator<Item = (String, &Element)> {
        self.named.iter().filter_map(|element| Some((self.name(element)?, element)))
    }

    /// The name of `element`, if it has one.
    pub fn name(&self, element: &Element) -> Option<String> {
        self.named.get_index_of(element).map(|index| format!("t{}", index + 1))
    }

    /// Prints `element`, with names for its parts but not for itself.
    pub fn spelled_out<'a>(&'a self, element: &'a Element) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| self.spell_out(element, DataPosition::Alone, f))
    }

    fn show<'a>(&'a self, element: &'a Element, position: DataPosition) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| match self.name(element) {
            Some(name) => f.write_str(&name),
            None => deep(|| self.spell_out(element, position, f)),
        })
    }

    fn spell_out(
        &self,
        element: &Element,
        position: DataPosition,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        match element {
            Element::Num(number) if *number < Int::ZERO && position == DataPosition::Argument => {
                write!(f, "({number})")
            }
            Element::Num(number) => write!(f, "{number}"),
            Element::Address(address) => write!(f, "{address}"),
            Element::Data(data) => self.data(element, &data.0, &data.1, position, f),
            Element::Table(entries) => {
                let entries = entries.iter().map(|entry| self.entry(entry));
                write!(f, "{{{}}}", joined(entries, ", "))
            }
        }
    }

    fn data(
        &self,
        whole: &Element,
        constructor: &Constructor,
        fields: &[Element],
        position: DataPosition,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let each = || fields.iter().map(|field| self.show(field, DataPosition::Alone));
        let (open, close) = if position == DataPosition::Argument { ("(", ")") } else { ("", "") };
        if let Some(code) = character(whole) {
            return write!(f, "'{}'", escaped(code));
        }
        if let Some(codes) = text(whole) {
            return write!(f, "\"{}\"", joined(codes.iter().copied().map(escaped), ""));
        }
        if let Some(labels) =
            constructor.name().strip_prefix('{').and_then(|rest| rest.strip_suffix('}'))
        {
            let fields = labels.split(';').zip(each()).map(|(label, value)| {
                fmt::from_fn(move |f| {
                    write!(f, "{} = {value}", label.trim_start_matches("mutable "))
                })
            });
            return write!(f, "{{{}}}", joined(fields, "; "));
        }
        match fields {
            [] => f.write_str(constructor.name()),
            _ if constructor.is_tuple() => write!(f, "({})", joined(each(), ", ")),
            _ if *constructor == Constructor::cons() => {
                let (items, rest) = items(whole, |tail| !self.named.contains(tail));
                let items = items.iter().map(|item| self.show(item, DataPosition::Alone));
                match rest {
                    None => write!(f, "[{}]", joined(items, "; ")),
                    Some(rest) => {
                        write!(
                            f,
                            "({} :: {})",
                            joined(items, " :: "),
                            self.show(rest, DataPosition::Alone)
                        )
                    }
                }
            }
            [only] => {
                write!(
                    f,
                    "{open}{} {}{close}",
                    constructor.name(),
                    self.show(only, DataPosition::Argument)
                )
            }
            _ => write!(f, "{open}{} ({}){close}", constructor.name(), joined(each(), ", ")),
        }
    }

    fn entry<'a>(&'a self, entry: &'a Transition) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| {
            write!(f, "{} -> {}", self.stored(&entry.input), self.stored(&entry.output))
        })
    }

    fn stored<'a>(&'a self, Stored { value, store }: &'a Stored) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| {
            write!(f, "{}", self.show(value, DataPosition::Alone))?;
            if store.is_empty() { Ok(()) } else { write!(f, " @ {}", self.store(store)) }
        })
    }

    fn store<'a>(&'a self, store: &'a Store) -> impl fmt::Display + 'a {
        let cells = store.cells().iter().map(move |(address, content)| {
            fmt::from_fn(move |f| {
                write!(f, "{address} = {}", self.show(content, DataPosition::Alone))
            })
        });
        fmt::from_fn(move |f| write!(f, "{{{}}}", joined(cells.clone(), ", ")))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum DataPosition {
    Alone,
    /// After a constructor.
    Argument,
}

/// The items at the start of a list, and the rest unless that is `[]`.
fn items(
    mut list: &Element,
    goes_into: impl Fn(&Element) -> bool,
) -> (Vec<&Element>, Option<&Element>) {
    let mut items = Vec::new();
    loop {
        match list.fields() {
            Some((nil, [])) if *nil == Constructor::nil() => return (items, None),
            Some((cons, [head, tail]))
                if *cons == Constructor::cons() && (items.is_empty() || goes_into(list)) =>
            {
                items.push(head);
                list = tail;
            }
            _ => return (items, Some(list)),
        }
    }
}

fn character(element: &Element) -> Option<u8> {
    match element.fields()? {
        (constructor, [Element::Num(code)]) if *constructor == Constructor::character() => {
            code.try_into().ok()
        }
        _ => None,
    }
}

fn text(element: &Element) -> Option<Vec<u8>> {
    match element.fields()? {
        (constructor, [list]) if *constructor == Constructor::string() => {
            let (characters, None) = items(list, |_| true) else { return None };
            characters.into_iter().map(character).collect()
        }
        _ => None,
    }
}

fn escaped(code: u8) -> impl fmt::Display {
    fmt::from_fn(move |f| match code {
        b'"' | b'\'' | b'\\' | b'\n' | b'\t' | b' '..=b'~' => write!(f, "{}", code.escape_ascii()),
        _ => write!(f, "\\{code:03}"),
    })
}

fn joined(items: impl Iterator<Item: fmt::Display> + Clone, separator: &str) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        let mut items = items.clone().enumerate();
        items.try_for_each(|(index, item)| {
            write!(f, "{}{item}", if index == 0 { "" } else { separator })
        })
    })
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.0)
    }
}

/// `Display` prints in full, as a tree, and `Debug` only the start of that.
macro_rules! printed_by {
    ($($printed:ty => $method:ident),*) => {$(
        impl fmt::Display for $printed {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                Abbreviations::default().$method(self).fmt(f)
            }
        }

        impl fmt::Debug for $printed {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&excerpt(self, 4096))
            }
        }
    )*};
}

printed_by!(Element => spelled_out, Store => store, Stored => stored, Transition => entry);
